"""Every form of one error, 20% with a standard error of 2 points, gives the same 95% limits."""

import pytest

from reading.support import read, refusal, rows, value, write


@pytest.mark.parametrize(
    "text",
    [
        "age,prevalence,SE (%)\n65+,0.2,2",
        "age,prevalence (%),Standard error (percentage points)\n65+,20,2",
        "age,prevalence (%),RSE (%)\n65+,20,10",
        "age,prevalence,Relative standard error\n65+,0.2,10%",
        "age,prevalence per 1000,n,CV\n65+,200,400,0.1",
        "age,prevalence_rse,prevalence\n65+,10,0.2",
        "age,prevalence (%),Margin of error\n65+,20,3.92",
        "age,prevalence,90% margin of error\n65+,0.2,0.0329",
        "age,prevalence (%),variance\n65+,20,4",
        "age,prevalence,conf.low,conf.high\n65+,0.2,0.1608,0.2392",
        "age,prevalence,lower (%),upper (%)\n65+,0.2,16.08,23.92",
        "age,prevalence (%),Lower 90% CI,Upper 90% CI\n65+,20,16.71,23.29",
        "Prevalence (%) with 99% confidence limits\nage,prevalence (%),lower,upper\n65+,20,14.85,25.15",
        "age,prevalence (%),95% CI\n65+,20,16.08-23.92",
        'age,prevalence (%),90% confidence interval\n65+,20,"(16.71, 23.29)"',
        "age,prevalence of good health (%),RSE (%)\n65+,80,2.5",
    ],
)
def test_the_form_of_an_error_does_not_change_it(text):
    reading = read(write(text))
    found = [value(reading, "prevalence", column) for column in ("lower", "value", "upper")]
    assert found == pytest.approx([0.1608, 0.2, 0.2392], abs=5e-5)


def test_each_sex_has_its_own_interval():
    reading = read(
        write("age,prevalence_male,95% CI male,prevalence_female,95% CI female\n65+,0.2,0.1-0.3,0.4,0.3-0.5")
    )
    assert rows(reading, "prevalence")[["lower", "upper"]].to_numpy().tolist() == [[0.1, 0.3], [0.3, 0.5]]


@pytest.mark.parametrize(("header", "size"), [("deff", 200), ("Design effect", 200), ("deft", 100)])
def test_a_design_effect_divides_the_sample_size(header, size):
    assert value(read(write(f"age,prevalence,n,{header}\n65+,0.2,400,2")), "sample_size") == size


def test_a_standard_error_that_no_share_can_have_is_refused():
    assert "SE (%)" in refusal(write("age,prevalence,se\n65+,0.2,2"))


def test_an_error_of_another_column_is_not_the_prevalence_s():
    assert rows(read(write("age,prevalence,income,RSE\n65+,0.2,900,10")), "prevalence")["lower"].isna().all()
