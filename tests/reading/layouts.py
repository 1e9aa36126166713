"""One made-up table, and a writer that lays it out at random, as statistics offices do."""

import csv
import io
import math
from itertools import product
from pathlib import Path

from reading.support import workbook

AGES = [0, 1, *range(5, 90, 5)]
SEXES, YEARS = ("male", "female"), (2018, 2019)
#: Typed here, and not taken from the vocabulary. The last has Hausa headers, which it does not know.
WORDS = [
    ("cp1252", "Age|Sex|Year|Males|Females|Total|Deaths|Population|Survivors|Probability of dying|Life expectancy",
     "Under 1 year|{} to {} years|{} years and over|per 1,000|Source: made up|Number"),
    ("cp1252", "Âge|Sexe|Année|Hommes|Femmes|Ensemble|Décès|Population|Survivants"
     "|Quotient de mortalité|Espérance de vie",
     "Moins d'un an|De {} à {} ans|{} ans ou plus|pour 1 000|Champ : inventé|Nombre"),
    ("cp1252", "Alter|Geschlecht|Jahr|männlich|weiblich|Insgesamt|Gestorbene|Bevölkerung|Überlebende"
     "|Sterbewahrscheinlichkeit|Lebenserwartung",
     "unter 1 Jahr|{} - {} Jahre|{} Jahre und mehr|je 1000|Quelle: x|Anzahl"),
    ("cp1252", "Edad|Sexo|Año|Varones|Mujeres|Total|Defunciones|Población|Sobrevivientes|Probabilidad de morir"
     "|Esperanza de vida", "Menores de 1 año|De {} a {} años|{} y más|por mil|Fuente: x|Número"),
    ("cp1252", "Idade|Sexo|Ano|Homens|Mulheres|Total|Óbitos|População|Sobreviventes|Probabilidade de morte"
     "|Expectativa de vida", "Menos de 1 ano|{} a {} anos|{} anos ou mais|por mil|Fonte: x|Número"),
    ("cp1252", "Età|Sesso|Anno|Maschi|Femmine|Totale|Decessi|Popolazione|Sopravviventi|Probabilità di morte"
     "|Speranza di vita", "0 anni|{}-{} anni|{} anni e più|per mille|Fonte: x|Valore"),
    ("cp1252", "Ålder|Kön|År|män|kvinnor|totalt|Döda|Medelfolkmängd|Kvarlevande|Dödsrisk|Medellivslängd",
     "0 år|{}-{} år|{}+ år|promille|Källa: x|Antal"),
    ("cp1250", "Wiek|Płeć|Rok|Mężczyźni|Kobiety|Ogółem|Zgony|Ludność|Liczba dożywających|Prawdopodobieństwo zgonu"
     "|Przeciętne dalsze trwanie życia", "0|{}-{}|{} lat i więcej|‰|Źródło: x|Number"),
    ("cp1251", "Возраст|Пол|Год|Мужчины|Женщины|Всего|Умершие|Население|Число доживающих|Вероятность смерти"
     "|Ожидаемая продолжительность жизни", "до 1 года|{}-{} лет|{} лет и старше|на 1000|Источник: x|человек"),
    ("gb18030", "年龄|性别|年份|男|女|合计|死亡人数|平均人口|尚存人数|死亡概率|预期寿命",
     "0岁|{}-{}岁|{}岁及以上|‰|资料来源：x|人"),
    ("cp932", "年齢|性別|年次|男|女|総数|死亡数|人口|生存数|死亡率|平均余命", "0歳|{}~{}歳|{}歳以上|‰|資料：x|人"),
    ("cp949", "연령별|성별|시점|남자|여자|계|사망자수|연앙인구|생존자|사망확률|기대여명",
     "0세|{} - {}세|{}세 이상|‰|자료: x|명"),
    ("utf-8", "Shekaru|Sex|Year|Males|Females|Total|Deaths|Population|Masu rai|Yiwuwar mutuwa|Tsawon rai",
     "0|{}-{}|{}+|‰|Note: x|Number"),
]  # fmt: skip
_NAMES = ("age", "sex", "year", "male", "female", "total", "deaths", "population", "lx", "qx", "ex")
_PHRASES = ("infant", "range", "open", "per", "footnote", "number")


def _life_table(level):
    """Gompertz and Makeham's law, with deaths in the middle of each group."""
    columns, lx = {name: [] for name in ("deaths", "population", "lx", "qx", "Lx")}, 100_000.0
    for age, end in zip(AGES, [*AGES[1:], math.inf], strict=True):
        n = min(end - age, 8)
        mx = level * (0.0004 + 0.004 * (age == 0) + 0.00003 * math.exp(0.095 * (age + n / 2)))
        qx = n * mx / (1 + n * mx / 2) if end < math.inf else 1
        people = round(lx * n * 0.37 * level)
        for name, value in zip(
            columns, (round(people * mx), people, round(lx), round(qx, 6), lx * qx / mx), strict=True
        ):
            columns[name].append(value)
        lx *= 1 - qx
    lived = columns.pop("Lx")
    return columns | {"ex": [round(sum(lived[at:]) / alive, 2) for at, alive in enumerate(columns["lx"])]}


TABLES = {key: _life_table(1.5 - 0.13 * at) for at, key in enumerate(product(SEXES, YEARS))}


class Layout:
    """Each of sex, year and quantity is a column, a row of the header, or what parts the blocks, tables or sheets."""

    def __init__(self, random):
        self.random = random
        self.encoding, names, phrases = random.choice(WORDS)
        self.words = dict(zip(_NAMES + _PHRASES, f"{names}|{phrases}".split("|"), strict=True))
        self.measures = random.choice([("deaths", "population"), ("lx", "qx", "ex")])
        self.workbook = random.random() < 0.25
        self.delimiter = random.choice(",;\t")
        self.comma = self.delimiter != "," and random.random() < 0.5
        self.grouped = random.random() < 0.3
        self.per_mille, self.says_unit = random.random() < 0.5, random.random() < 0.6
        ways = ["column", "header", "blocks", "below", "beside", *["sheets"] * self.workbook]
        self.ways = dict(zip(("sex", "year"), random.sample([*ways, "column", "header"], 2), strict=True))
        self.ways["measure"] = "header"
        self.levels = {"sex": SEXES, "year": YEARS, "measure": self.measures}
        self.across = self._done("header")
        random.shuffle(self.across)
        self.flags, self.units, self.merged, self.marks, self.pairs, self.total, self.blank_stub, self.bare = (
            random.random() < 0.25 for _ in range(8)
        )

    def expected(self):
        return {
            (measure, sex, year, age): value
            for (sex, year), table in TABLES.items()
            for measure in self.measures
            for age, value in zip(AGES, table[measure], strict=True)
        }

    def write(self):
        titles = [["Table 7"], []] if self.random.random() < 0.5 else []
        foot = [[], [self.words["footnote"]]] if self.random.random() < 0.5 else []
        sheets = {
            " ".join(map(self._label, fixed.values())) or "Data": [*titles, *self._sheet(fixed), *foot]
            for fixed in self._each("sheets", {})
        }
        if self.workbook:
            return workbook("input.xlsx", sheets)
        [grid] = sheets.values()
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter).writerows(
            [*row, *[""] * (max(map(len, grid)) - len(row))] for row in grid
        )
        self.encoding = self.random.choice([self.encoding, self.encoding, "utf-8", "utf-8-sig", "utf-16"])
        Path("input.csv").write_bytes(text.getvalue().encode(self.encoding))
        return "input.csv"

    def _done(self, way):
        return [key for key, own in self.ways.items() if own == way]

    def _each(self, way, fixed):
        keys = self.across if way == "header" else self._done(way)
        return [fixed | dict(zip(keys, x, strict=True)) for x in product(*(self.levels[key] for key in keys))]

    def _label(self, level):
        text = self.words.get(level, str(level))
        return f"{text} ({self.words['per']})" if level == "qx" and self.per_mille and self.says_unit else text

    def _captions(self, way, fixed):
        return [
            [f"{self.words[key]}:", self._label(fixed[key])] if self.pairs else [self._label(fixed[key])]
            for key in self._done(way)
        ]

    def _sheet(self, fixed):
        rows = []
        for lower in self._each("below", fixed):
            tables = [[*self._captions("beside", own), *self._table(own)] for own in self._each("beside", lower)]
            width = max(map(len, tables[0])) + 1
            joined = [
                [x for row in line for x in (*row, *[""] * (width - len(row)))][:-1]
                for line in zip(*tables, strict=True)
            ]
            rows += [*self._captions("below", lower), *joined, []]
        return rows

    def _table(self, fixed):
        stub = [self.words[key] for key in self._done("column")] + ["" if self.blank_stub else self.words["age"]]
        columns = self._each("header", {})
        rows = []
        for depth, key in enumerate(self.across):
            row = list(stub) if depth == len(self.across) - 1 else [""] * len(stub)
            for at, column in enumerate(columns):
                same = at and all(column[k] == columns[at - 1][k] for k in self.across[: depth + 1])
                mark = " 1)" if self.marks and key != "sex" else ""
                label = self._label(column[key])
                label += mark if "(" not in label else ""
                row += ["" if same and self.merged else label] + [label] * self.flags
            rows.append(row)
        if self.units:
            rows.append([""] * len(stub) + [self.words["number"]] * len(columns) * (1 + self.flags))
        for block in self._each("blocks", fixed):
            rows += self._captions("blocks", block)
            for own in self._each("column", block):
                keys = [self._label(own[key]) for key in self._done("column")]
                for at in range(len(AGES)):
                    cells = [self._cell(own | column, slice(at, at + 1)) for column in columns]
                    rows.append([*keys, self._age(at), *(x for cell in cells for x in [cell, *"p" * self.flags])])
                if self.total and "deaths" in self.measures:
                    cells = [self._cell(own | column, slice(None)) for column in columns]
                    rows.append([*keys, self.words["total"], *(x for cell in cells for x in [cell, *"p" * self.flags])])
        return rows

    def _age(self, at):
        if self.bare:
            return str(AGES[at])
        if at in (0, len(AGES) - 1):
            return self.words["open" if at else "infant"].format(AGES[at])
        return self.words["range"].format(AGES[at], AGES[at + 1] - 1)

    def _cell(self, keys, ages):
        measure = keys["measure"]
        value = sum(TABLES[keys["sex"], keys["year"]][measure][ages])
        value = round(value * 1000, 3) if measure == "qx" and self.per_mille else value
        if self.workbook:
            return value
        text = format(value, ("," if self.grouped else "") + {"qx": ".6f", "ex": ".2f"}.get(measure, "d"))
        return text.translate(str.maketrans(",.", ".,")) if self.comma else text
