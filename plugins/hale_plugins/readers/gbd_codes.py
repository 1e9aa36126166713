"""GBD's IDs and labels, from IHME's codebooks and the exports themselves."""

MEASURE_IDS = {
    1: "Deaths", 2: "DALYs", 3: "YLDs", 4: "YLLs", 5: "Prevalence", 6: "Incidence",
    25: "Maternal mortality ratio", 26: "Life expectancy", 27: "Probability of death", 28: "HALE",
    29: "Summary exposure value", 44: "Population",
}  # fmt: skip
METRIC_IDS = {1: "Number", 2: "Percent", 3: "Rate", 5: "Years", 8: "Probability of death"}
SEX_IDS = {1: "Male", 2: "Female", 3: "Both"}
CAUSE_IDS = {294: "All causes"}
POPULATION_GROUP_IDS = {1: "All Population"}
AGE_IDS = {
    1: "<5", 2: "0-6 days", 3: "7-27 days", 4: "28-364 days", 5: "1-4",
    **{number: f"{5 * (number - 5)}-{5 * (number - 5) + 4}" for number in range(6, 21)},
    21: "80+", 22: "All ages", 23: "5-14", 24: "15-49", 25: "50-69", 26: "70+", 27: "Age-standardized",
    28: "<1", 30: "80-84", 31: "85-89", 32: "90-94", 33: "95-99", 34: "2-4", 37: "20+", 39: "0-14",
    162: "10-19", 41: "50-74", 42: "<28 days", 44: "100-104", 45: "105-109", 48: "100+", 148: "110+", 157: "25+",
    158: "<20", 159: "10-24", 160: "85+", 164: "Birth", 169: "10-54", 172: "0-9", 188: "5-19", 197: "15-39",
    206: "25-49", 228: "55+", 230: "60-79", 232: "65-74", 234: "75+", 235: "95+", 238: "12-23 months",
    243: "75-84", 284: "20-54", 285: "55-89", 286: "60-89", 287: "65-89", 288: "70-89", 289: "75-94",
    388: "1-5 months", 389: "6-11 months", 420: "<70",
    **{48 + age: f"{age}-{age}" for age in range(1, 100)},
}  # fmt: skip

METRICS = {
    **dict.fromkeys(("number", "数量", "数", "数字", "人数"), "number"),
    **dict.fromkeys(("rate", "率", "比率"), "rate"),
    **dict.fromkeys(("percent", "百分比", "百分数", "百分率"), "percent"),
    **dict.fromkeys(("years", "年", "年数"), "years"),
    **dict.fromkeys(("probabilityofdeath", "死亡概率"), "probability"),
}
