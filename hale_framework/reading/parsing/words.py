"""The words that headers use, in English and Chinese, with a few of other languages."""

import re
import unicodedata
from functools import lru_cache

from hale_framework.core.text import plain


def unmarked(text: str) -> str:
    """The text without a pointer to a footnote at its end: `[note 1]`, `[2]` or, after a space, `(a)`."""
    return re.sub(r"(?<=\S)(?: ?\[(?:[Nn]otes? ?[\d, ]+|\d|[a-f])\]| ?\([Nn]ote \d+\)| \([a-f]\))+$", "", text)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """The lower-case words of a text, without accents or punctuation."""
    letters = unicodedata.normalize("NFKD", plain(text).casefold())
    return " ".join(re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c))))


def squash(text: str) -> str:
    """`fold` without the spaces, so that `AgeGroup` and `age_group` are one."""
    return fold(text).replace(" ", "")


def identifier(text: str) -> str:
    """The name that a column of the user's own is kept under: `Child poverty` is `child_poverty`."""
    return "_".join(re.findall(r"[^\W_]+", plain(text).lower()))


def _index(groups: dict[str, str]) -> dict[str, str]:
    return {squash(word): name for name, words in groups.items() for word in words.split(",")}


#: Within each key, the earlier word is preferred where a file has two.
KEYS = _index(
    {
        "location": """location, location name, country, country name, country or area, country or territory,
            country/region, country/area, countries, nation, entity, place, area, area name, geography, geo,
            geo name, ref area, reference area, state, state name, province, county, district, city,
            local authority, municipality, prefecture, region, region name, territory, pays, land, pais,
            地区, 地区名称, 国家, 国家或地区, 地点, 位置, 地域, 区域, 省, 省份, 省市, 城市, 区县""",
        "code": """iso3, iso3 code, iso, iso code, iso2, iso2 code, iso alpha 3, alpha 3, country code,
            area code, geo code, location code, region code, code, location id, loc id, 地区代码""",
        "year": """year, years, year id, calendar year, data year, reference year, yr, time, time period,
            period, date, ref date, annee, jahr, ano, anio, 年, 年份, 年度, 时间, 时期,
            year start, start year, year from""",
        "year_end": "year end, end year, year to",
        "sex": "sex, sex name, sex label, gender, sexes, sexe, sexo, geschlecht, 性别, sex code, sex id",
        "age": """age, age name, age group, age group name, age groups, ages, age band, age class, age range,
            age interval, age category, age cat, age bracket, age grp, age gp, age label, age years,
            age in years, age x, exact age, age at death, age start, start age, age from, age lower, age min,
            age group start, age grp start, alter, altersgruppe, edad, idade, groupe d age, 年龄, 年龄组,
            年龄段, 年龄别, 年龄分组, x""",
        "age_end": "age end, end age, age to, age upper, age max, age group end",
        "measure": """measure, measure name, indicator, indicator name, variable, quantity, series,
            series name, statistic, 指标, 指标名称, 测量""",
        "unit": "unit, units, unit of measure, uom, metric, metric name, 单位",
        "scale": "scalar factor, unit mult, unit multiplier",
        "cause": """cause, cause name, cause of death, causes, underlying cause, underlying cause of death,
            cause of death or injury, cause group, 死因, 死亡原因, 根本死因, 原因, 病因""",
    }
)

#: Life-table symbols and the other names whose spelling is fixed. `lx` and `Lx` are told apart elsewhere.
QUANTITIES = _index(
    {
        "deaths": """deaths, death, died, dead, registered deaths, observed deaths, deces, sterbefalle,
            gestorbene, defunciones, obitos, 死亡, 死亡数, 死亡人数, 死亡人口, 死亡人口数, 死亡例数, 死亡总数,
            总死亡人数, 实际死亡数""",
        "population": """population, pop, popn, exposure, exposures, exposure to risk, person years,
            person years at risk, population at risk, mid year population, mid year pop, average population,
            mean population, resident population, population size, bevolkerung, poblacion, populacao, 人口,
            人口数, 总人口, 平均人口, 平均人口数, 年平均人口, 年中人口, 年中人口数, 常住人口, 暴露人口, 人年数,
            人口总数, 总人口数, 常住人口数, 户籍人口, 户籍人口数, census population""",
        "completeness": """completeness, death registration completeness, registration completeness,
            completeness of death registration, 完整性, 完整率, 完整度, 死亡登记完整率, 死亡登记完整性""",
        "mx": """mx, nmx, m x n, death rate, death rates, deaths rate, mortality, mortality rate, mortality rates,
            central death rate, central mortality rate, central rate of mortality, asdr, asmr, 死亡率,
            年龄别死亡率, 中心死亡率""",
        "qx": """qx, nqx, q x n, probability of death, probability of dying, death probability,
            mortality probability, 死亡概率""",
        "ax": "ax, nax, a x n",
        "lx": "lx, survivors, surviving, 尚存人数, 存活人数",
        "Lx": "nlx, l x n, person years lived, 生存人年数",
        "ex": """ex, le, life expectancy, life exp, expectation of life, remaining life expectancy,
            period life expectancy, 预期寿命, 期望寿命, 平均预期寿命, 人均预期寿命, 平均期望寿命""",
        "yld": """yld, ylds, years lived with disability, ylds years lived with disability, 伤残损失生命年,
            伤残损失寿命年, 伤残损失健康生命年, 伤残损失健康寿命年, 伤残生命年, 伤残寿命损失年, 健康寿命损失年""",
        "yld_rate": """yld rate, yld rates, ylds rate, yld率, years lived with disability rate,
            伤残损失生命年率, 伤残损失寿命年率""",
        "yll": """yll, ylls, years of life lost, ylls years of life lost, 寿命损失年, 早死损失生命年,
            早死损失寿命年, 过早死亡损失寿命年, 损失生命年, 生命损失年""",
        "yll_rate": "yll rate, yll rates, ylls rate, yll率, years of life lost rate",
        "prevalence": """prevalence, prev, prevalence rate, disability prevalence, prevalence of disability,
            proportion disabled, proportion with disability, proportion unhealthy, 患病率, 残疾率, 失能率""",
        "sample_size": "sample size, sample, respondents, survey size, 样本量, 样本数, 调查人数",
        "institutionalised": "institutionalised, institutionalized, in institutions",
        "hale": """hale, hle, healthy life expectancy, health adjusted life expectancy, healthy life years,
            hale healthy life expectancy, healthy life expectancy hale, 健康预期寿命, 健康期望寿命,
            健康调整预期寿命, 健康调整期望寿命""",
        "u5mr": """u5mr, under 5 mortality rate, under five mortality rate, under 5 mortality,
            under five mortality, mortality rate under 5, 5岁以下儿童死亡率, 五岁以下儿童死亡率""",
        "iid": """iid, incidence of infectious diseases, infectious disease incidence, 传染病发病率,
            甲乙类传染病发病率, 甲乙类法定报告传染病发病率""",
        "pcdpf": """pcdpf, prevalence of chronic diseases, chronic disease prevalence, 慢性病患病率,
            居民慢性病患病率, 15岁及以上居民慢性病患病率, 15岁及以上人口慢性病患病率""",
    }
)
#: Life-table columns that follow from the others.
DERIVED = frozenset(("dx", "ndx", "tx", "px", "npx", "sx", "n", "nx", "width", "agegrpspan"))
#: Headers that say no more than "the number is here".
VALUE = frozenset(
    map(squash, ("", "value", "val", "obs value", "estimate", "mean", "number", "count", "值", "数值", "人数"))
)
#: What a count is called once it is divided by the population.
RATES = {"deaths": "mx", "yld": "yld_rate", "yll": "yll_rate"}
COUNTS = ("deaths", "population", "yld", "yll", "sample_size", "lx", "Lx")
YEARS = ("ex", "hale", "ax")

SEXES = _index(
    {
        "male": """male, males, m, man, men, boys, mle, sex mle, homme, hommes, masculin, mannlich, manner,
            hombre, hombres, masculino, 男, 男性, 男子""",
        "female": """female, females, f, w, woman, women, girls, fmle, sex fmle, femme, femmes, feminin, weiblich,
            frauen, mujer, mujeres, femenino, feminino, 女, 女性, 女子""",
        "both": """both, both sexes, both sex, both genders, both sexes combined, b, t, total, totals, all,
            all sexes, all persons, all people, persons, person, people, combined, overall, btsx, sex btsx, mf,
            male and female, males and females, men and women, ensemble, insgesamt, ambos sexos, 合计, 总计,
            小计, 男女合计, 男女, 两性, 全部, 总体, 全体""",
    }
)
ALL_CAUSES = frozenset(
    map(
        squash,
        [
            "all causes",
            "all cause",
            "all",
            "total",
            "all causes of death",
            "all deaths",
            "全因",
            "全死因",
            "所有原因",
            "全部原因",
            "全原因",
            "所有病因",
            "全部死因",
            "合计",
            "总计",
        ],
    )
)
UNKNOWN = frozenset(
    map(
        squash,
        [
            "unknown",
            "unk",
            "not stated",
            "ns",
            "not known",
            "unspecified",
            "not specified",
            "age unknown",
            "unknown age",
            "age not stated",
            "不详",
            "年龄不详",
            "未知",
        ],
    )
)
