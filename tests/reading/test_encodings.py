"""Legacy encodings are told apart by a few words among digits."""

import pytest

from hale_framework.reading.opening.encodings import likeliest_encoding
from reading.support import read, told, value, write

WORDS = {
    "cp1252": ["Âge Décès", "Männer Bevölkerung", "Año Población", "São_Paulo Goiás", "Ålder Män Döda",
               "Età", "Côte", "Møre Tromsø", "Türkiye Curaçao Réunion", "ÎLE-DE-FRANCE RHÔNE", "1–4"],
    "cp1250": ["Płeć Mężczyźni", "Łódzkie Śląskie", "Věk Muži Ženy Zemřelí", "Plzeňský Středočeský",
               "Győr Nők Férfiak", "Vârstă Bucureşti", "Dob Muškarci Međimurska"],
    "cp1254": ["Yaş Kadın Ölüm", "İstanbul Muğla"],
    "cp1257": ["Amžius Mirusieji Šiaulių Panevėžio", "Vīrieši Rīga Liepāja"],
    "cp850": ["Männer Bevölkerung Thüringen", "Año Población"],
    "mac_roman": ["Décès Âge Région"],
    "cp1251": ["Возраст Мужчины Женщины", "Москва", "Київ Львів", "ТВЕРСКАЯ ОБЛАСТЬ", "Омск Тула"],
    "koi8_r": ["Возраст Мужчины Женщины", "Москва Казань"],
    "cp866": ["Возраст Мужчины Женщины"],
    "cp1253": ["Ηλικία Άνδρες Γυναίκες", "Αττική Κρήτη"],
    "gb18030": ["年龄 死亡人数", "北京", "男 女", "深圳 珠海 汕头", "85岁及以上", "朝阳区 海淀区"],
    "cp950": ["年齡 死亡人數", "臺北市 高雄市", "男 女"],
    "cp932": ["年齢 死亡数", "東京都", "男 女", "さいたま市", "札幌市 函館市"],
    "euc_jp": ["年齢 死亡数 総数", "東京都 大阪府"],
    "cp949": ["연령 사망자수", "서울", "남자 여자", "종로구 용산구 마포구", "85세 이상"],
}  # fmt: skip


@pytest.mark.parametrize(("encoding", "words"), [(code, words) for code, some in WORDS.items() for words in some])
def test_a_few_words_show_their_encoding(encoding, words):
    text = f"{words.replace(' ', ',')},12,3400\n"
    assert text.encode(encoding).decode(likeliest_encoding(text.encode(encoding))) == text


@pytest.mark.parametrize(
    ("encoding", "place", "name"), [("cp949", "부산", "EUC-KR"), ("cp1251", "Пермь", "Windows-1251")]
)
def test_the_guess_is_named(encoding, place, name):
    reading = read(write(f"location,age,deaths\n{place},0,12\n", encoding=encoding))
    assert value(reading, "deaths", location=place) == 12
    assert name in told(reading)


def test_a_portuguese_name_beside_a_french_one_is_not_romanian():
    text = "Region,Age,Deaths\nSão Paulo,0+,3\nÎle-de-France,0+,4\n"
    assert "São Paulo" in set(read(write(text, encoding="cp1252")).table["location"])
