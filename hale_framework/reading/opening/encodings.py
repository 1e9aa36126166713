"""Tells legacy encodings apart, by how likely the words are that each makes of the same bytes.

General detectors need paragraphs of prose, and a table has a few names among its digits. Here each reading of a word
has a cost, roughly minus the logarithm of its probability in some language, and the cheapest reading of all wins.
"""

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from hale_datasets.locations import find_location
from hale_framework.reading.parsing.patterns import deferred
from hale_framework.reading.parsing.words import KEYS, QUANTITIES, SEXES, squash

#: An encoding, the cost of its rarity, and the letters beyond ASCII of each language: common ones, then others.
_ALPHABETS = {
    "cp1252": (0, ("éèàôê çâîûùëïœ", "äöüß é", "áéíóñ úü", "ãçáéíóê õúâôàü", "åäö éü",
                   "æøå é", "à èéìòù", " áéíóúýðþæö", "éë ïöüèâ")),
    "cp1250": (1.5, ("ąćęłńóśż ź", "áčéěířšýžů ďňóťú", "áčéíšýžľ äďĺňóôŕťú", "áéíóöőü úű", "ăşţâî ", "čćšž đ")),
    "cp1254": (2.5, ("çğıöşüİ âî",)),
    "cp1257": (5, ("ąčėšųūž ęį", "āēīšū čģķļņž", "äõöü šž")),
    "cp850": (4, ("éèàôê çâîûùëï", "äöüß é", "áéíóñ úü", "ãçáéíóê õúâôà")),
    "mac_roman": (4, ("éèàôê çâîûùëï", "äöüß é", "áéíóñ úü", "ãçáéíóê õúâôà")),
    "cp1251": (1, ("оеаинтсрвлкмдпуяі ыьгзбчйхжшюцщэфъёїєґјљњћђџў",)),
    "koi8_r": (3, ("оеаинтсрвлкмдпуя ыьгзбчйхжшюцщэфъё",)),
    "cp866": (3, ("оеаинтсрвлкмдпуя ыьгзбчйхжшюцщэфъё",)),
    "cp1253": (2.5, ("αοιετσνηυρπκμλςάέίόή ωδγχθφβξζψύώϊϋΐ",)),
}  # fmt: skip
#: Characters that tables of population use most, with those of provinces' names.
_CHINESE = (
    "年龄岁性别男女人口数死亡率合计总平均地区省市县国全中及以上下不满期望预寿命健康患病残疾组份万千表分的和城镇乡村"
    "北京天津河山西内蒙古辽宁吉林黑龙江海苏浙安徽福建东南湖广重庆四川贵州云藏陕甘肃青夏新疆台湾香港澳门自治来源单位"
    "州阳长江德昌兴泰华丰清源泉武汉深圳大太原庄沙郑济岛沈哈尔滨连厦波温无锡常通徐朝淀浦桂柳兰银乌鲁木齐拉萨族盟旗街道"
    "齡歲別數計總區縣國滿預壽殘組萬鎮鄉臺灣東園雲義蘭蓮門連高雄桃竹苗栗彰化投嘉屏宜花基隆"
)
_JAPANESE = (
    "年齢歳性別男女人口数死亡率合計総平均余命全国都道府県市区町村以上未満階級生存定常北海青森岩手宮城秋田山形福島茨木"
    "群馬埼玉千葉東京神奈川新潟富石井梨長野岐阜静岡愛知三重滋賀大阪兵庫良和歌鳥取根広徳香媛高佐崎熊本分鹿児沖縄日"
)
_KOREAN = (
    "연령나이세성별남여녀자인구수사망률율합계총전체국시도군기대명상미만년지역행정서울특부산광천주경강원충청북라제종"
    "생존확평균건간각단위통료한민중동양안"
    "포천안성화영진의송파초용마노은문금악작등랑봉택흥김해창순목익춘릉속거보령논당홍예태옥괴음곡담장함완신달칠밀산하"
)
#: An encoding, its cost, its usual characters, and the narrower standard and first bytes of its common ones.
_SCRIPTS = {
    "gb18030": (0.5, _CHINESE, "gb2312", range(0xB0, 0xD8)),
    "cp950": (2, _CHINESE, "big5", range(0xA4, 0xC7)),
    "cp932": (1.5, _JAPANESE, "shift_jis", range(0x88, 0x99)),
    "euc_jp": (8, _JAPANESE, "euc_jp", range(0xB0, 0xD0)),
    "cp949": (1.5, _KOREAN, "euc_kr", range(0xB0, 0xC9)),
}
_SIGNS = "\xa0–—‘’“”„«»…°ºª‰±×·§©®™€£№†≥≤\u3000、。，：；（）～〜－％＋・"
_LETTER, _STRANGE, _KNOWN_WORD = 3.0, 13.0, 6.0
_WORD = deferred(r"[A-Za-z\x80-\U0010ffff]+")
_MOST_PIECES = 300


def likeliest_encoding(sample: bytes) -> str | None:
    """None if no encoding makes words of the sample."""
    # No encoding here uses a tab, a space, a comma, a quote or a semicolon inside a character.
    pieces = dict.fromkeys(piece[:60] if len(piece) > 200 else piece for piece in re.split(rb'[\s,;"]+', sample))
    text = b" ".join([piece for piece in pieces if not piece.isascii()][:_MOST_PIECES])
    costs = {}
    for encoding in (*_ALPHABETS, *_SCRIPTS):
        try:
            sample.decode(encoding)
        except UnicodeDecodeError:
            continue
        words = _WORD.findall(text.decode(encoding, "ignore"))
        models: list[Callable[[str], float]]
        if encoding in _ALPHABETS:
            rarity, languages = _ALPHABETS[encoding]
            models = [partial(_alphabetic, *language.split(" ")) for language in languages]
        else:
            rarity, models = _SCRIPTS[encoding][0], [partial(_ideographic, *_SCRIPTS[encoding][1:])]
        table = [[model(word) for word in words] for model in models]
        # Places in a table come from many languages, so a word may be of another than the rest, at a cost.
        anywhere = [min(column) + 3 for column in zip(*table, strict=True)]
        known = sum(_is_known(word) for word in words if not word.isascii())
        costs[encoding] = rarity + min(sum(map(min, row, anywhere)) for row in table) - _KNOWN_WORD * known
    best = min(costs, key=costs.__getitem__, default=None)
    return best if best and costs[best] < 8 * len(text) + 20 else None


def _is_known(word: str) -> bool:
    folded = squash(word)
    whole = word.isalpha() and (len(word) > 2 or not folded.isascii())
    return whole and (
        folded in KEYS or folded in QUANTITIES or folded in SEXES or (len(word) != 3 and bool(find_location(word)))
    )


def _alphabetic(common: str, others: str, word: str) -> float:
    latin = unicodedata.name((common + others)[0]).startswith("LATIN")
    cost = 0.0
    for letter in word:
        small = letter if letter in common else letter.lower()
        if letter.isascii():
            cost += _LETTER
        elif small in common or small in others:
            # Other alphabets are listed by frequency, which is all that tells two Cyrillic encodings apart.
            cost += 4.5 if small in others else _LETTER if latin else 2.3 + 0.08 * common.index(small)
        else:
            cost += 6 if letter in _SIGNS else _STRANGE
    cost += 6 * sum(a.islower() and b.isupper() and not (a + b).isascii() for a, b in pairwise(word))
    marked = sum(letter.isalpha() and not letter.isascii() for letter in word)
    if latin:
        # Accents are a minority in a word. Italian has ì and ò only at its end, and Portuguese has õ only before e.
        misplaced = re.findall(r"[ìò]\B|õ(?!e)" if "ã" in common else r"[ìò]\B", word)
        # `ăo` is no Romanian, but the Portuguese `ão` in another encoding.
        misplaced += re.findall(r"ăo\b", word)
        return cost + 3 * max(0, 2 * marked - len(word) - 1) + 5 * len(misplaced)
    mixed = marked and re.search(r"[A-Za-z]", word)
    return cost + (8 if mixed else 0) + (0.2 * marked if word.isupper() else 0)


def _ideographic(usual: str, standard: str, common: range, word: str) -> float:
    cost = 0.0
    for character in word:
        code = character.encode(standard, "ignore")
        if character.isascii():
            cost += _LETTER
        elif character in usual or character in _SIGNS:
            cost += 5
        elif usual is _JAPANESE and "ぁ" <= character <= "ー":
            cost += 6
        elif "\uff01" <= character <= "\uff5e":
            cost += 7
        elif len(code) == 2:
            cost += 8.5 if code[0] in common else 13
        else:
            cost += _STRANGE if "\uff61" <= character <= "\uff9f" else 17
    # An accented letter and the plain one after it can pass for a character.
    return cost + 4 * len(re.findall(r"[A-Za-z][^\x00-\x7f]|[^\x00-\x7f](?=[a-z])", word))
