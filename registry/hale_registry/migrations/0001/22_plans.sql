CREATE TABLE hale_store.plans (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, age INTEGER NOT NULL,
    solved_for VARCHAR NOT NULL, target_le DOUBLE, target_hale DOUBLE, mortality_factor DOUBLE, baseline_le DOUBLE,
    baseline_hale DOUBLE, baseline_hale_lower DOUBLE, baseline_hale_upper DOUBLE, le DOUBLE, hale DOUBLE,
    hale_lower DOUBLE, hale_upper DOUBLE, pace_hale DOUBLE, keeps_pace BOOLEAN, pace_yld_fall DOUBLE, outcome VARCHAR,
    yld_fall DOUBLE, yld_fall_lower DOUBLE, yld_fall_upper DOUBLE, final_hale DOUBLE
);
CREATE TABLE hale_store.plan_estimates (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, age INTEGER NOT NULL,
    measure VARCHAR NOT NULL, value DOUBLE NOT NULL, lower DOUBLE, upper DOUBLE
);
CREATE TABLE hale_store.plan_indicators (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, indicator VARCHAR NOT NULL, baseline DOUBLE NOT NULL,
    target DOUBLE NOT NULL
);
CREATE TABLE hale_store.plan_rates (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, age INTEGER NOT NULL,
    n INTEGER, mx DOUBLE, qx DOUBLE, ax DOUBLE, lx DOUBLE, "nLx" DOUBLE, ex DOUBLE, yld_rate DOUBLE, hale DOUBLE
);

CREATE VIEW plans AS
    SELECT run_id, location, year, period, sex, strata, age, solved_for, target_le, target_hale, mortality_factor,
        baseline_le, baseline_hale, baseline_hale_lower, baseline_hale_upper, le, hale, hale_lower, hale_upper,
        pace_hale, keeps_pace, pace_yld_fall, outcome, yld_fall, yld_fall_lower, yld_fall_upper, final_hale,
        life_table, yld, calculator, sampler
    FROM hale_store.plans
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW plans IS 'A plan beside its baseline, for each population and combination of methods';
COMMENT ON COLUMN plans.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN plans.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN plans.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN plans.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN plans.sex IS 'male, female or both';
COMMENT ON COLUMN plans.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN plans.age IS 'The age at which the expectancies are taken';
COMMENT ON COLUMN plans.solved_for IS 'The sex that is brought to the targets. Men and women follow both, where it is there';
COMMENT ON COLUMN plans.target_le IS 'As given with --le';
COMMENT ON COLUMN plans.target_hale IS 'As given with --hale';
COMMENT ON COLUMN plans.mortality_factor IS 'What every death rate is multiplied by; 1 without --le';
COMMENT ON COLUMN plans.baseline_le IS 'Life expectancy before the plan';
COMMENT ON COLUMN plans.baseline_hale IS 'HALE before the plan';
COMMENT ON COLUMN plans.baseline_hale_lower IS 'The lower limit of its interval';
COMMENT ON COLUMN plans.baseline_hale_upper IS 'The upper limit of its interval';
COMMENT ON COLUMN plans.le IS 'Life expectancy under the plan';
COMMENT ON COLUMN plans.hale IS 'The HALE that follows from --le and --set';
COMMENT ON COLUMN plans.hale_lower IS 'The lower limit of its interval';
COMMENT ON COLUMN plans.hale_upper IS 'The upper limit of its interval';
COMMENT ON COLUMN plans.pace_hale IS 'The HALE that keeps the healthy share of life: baseline_hale * le / baseline_le';
COMMENT ON COLUMN plans.keeps_pace IS 'Whether hale reaches pace_hale';
COMMENT ON COLUMN plans.pace_yld_fall IS 'The share by which YLD rates must fall for HALE to be pace_hale; negative if there is room to spare';
COMMENT ON COLUMN plans.outcome IS 'For --hale: needs a fall, already met or out of reach';
COMMENT ON COLUMN plans.yld_fall IS 'The share by which YLD rates must fall, beyond --le and --set, to reach target_hale; negative if already met';
COMMENT ON COLUMN plans.yld_fall_lower IS 'The fall if HALE is at its upper limit';
COMMENT ON COLUMN plans.yld_fall_upper IS 'The fall if HALE is at its lower limit';
COMMENT ON COLUMN plans.final_hale IS 'HALE after that fall, which is what plan_rates give';
COMMENT ON COLUMN plans.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN plans.yld IS 'The YLD estimator, as it would be typed; null if none ran';
COMMENT ON COLUMN plans.calculator IS 'The HALE calculator, as it would be typed; null if none ran';
COMMENT ON COLUMN plans.sampler IS 'The uncertainty sampler, as it would be typed';

CREATE VIEW plan_estimates AS
    SELECT run_id, location, year, period, sex, strata, age, measure, value, lower, upper, life_table, yld,
        calculator, sampler
    FROM hale_store.plan_estimates
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW plan_estimates IS 'Every measure by age under --le and --set. The view estimates has the baseline';
COMMENT ON COLUMN plan_estimates.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN plan_estimates.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN plan_estimates.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN plan_estimates.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN plan_estimates.sex IS 'male, female or both';
COMMENT ON COLUMN plan_estimates.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN plan_estimates.age IS 'The first age of the group';
COMMENT ON COLUMN plan_estimates.measure IS 'As in the view estimates';
COMMENT ON COLUMN plan_estimates.value IS 'The point estimate';
COMMENT ON COLUMN plan_estimates.lower IS 'The lower limit of the interval; null where nothing is uncertain';
COMMENT ON COLUMN plan_estimates.upper IS 'The upper limit of the interval';
COMMENT ON COLUMN plan_estimates.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN plan_estimates.yld IS 'The YLD estimator, as it would be typed; null if none ran';
COMMENT ON COLUMN plan_estimates.calculator IS 'The HALE calculator, as it would be typed; null if none ran';
COMMENT ON COLUMN plan_estimates.sampler IS 'The uncertainty sampler, as it would be typed';

CREATE VIEW plan_indicators AS
    SELECT run_id, location, year, period, sex, strata, indicator, baseline, target
    FROM hale_store.plan_indicators
    JOIN hale_store.populations USING (run_id, population_id);
COMMENT ON VIEW plan_indicators IS 'The indicators that a plan sets';
COMMENT ON COLUMN plan_indicators.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN plan_indicators.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN plan_indicators.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN plan_indicators.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN plan_indicators.sex IS 'male, female or both';
COMMENT ON COLUMN plan_indicators.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN plan_indicators.indicator IS 'As named with --set';
COMMENT ON COLUMN plan_indicators.baseline IS 'Its value before the plan';
COMMENT ON COLUMN plan_indicators.target IS 'Its value under the plan';

CREATE VIEW plan_rates AS
    SELECT run_id, location, year, period, sex, strata, age, n, mx, qx, ax, lx, "nLx", ex, yld_rate, hale, life_table,
        yld, calculator
    FROM hale_store.plan_rates
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW plan_rates IS 'The life table and the YLD rates that give the targets of a plan';
COMMENT ON COLUMN plan_rates.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN plan_rates.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN plan_rates.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN plan_rates.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN plan_rates.sex IS 'male, female or both';
COMMENT ON COLUMN plan_rates.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN plan_rates.age IS 'The first age of the group';
COMMENT ON COLUMN plan_rates.n IS 'The width of the group in years; null for the open group';
COMMENT ON COLUMN plan_rates.mx IS 'Deaths per person-year, scaled';
COMMENT ON COLUMN plan_rates.qx IS 'The probability of dying in the group';
COMMENT ON COLUMN plan_rates.ax IS 'Years lived in the group by those who die in it';
COMMENT ON COLUMN plan_rates.lx IS 'Survivors, of 100,000 at the first age';
COMMENT ON COLUMN plan_rates."nLx" IS 'Person-years lived in the group';
COMMENT ON COLUMN plan_rates.ex IS 'Life expectancy';
COMMENT ON COLUMN plan_rates.yld_rate IS 'Years lived with disability per person, scaled';
COMMENT ON COLUMN plan_rates.hale IS 'HALE, where the baseline has it as given and not from rates';
COMMENT ON COLUMN plan_rates.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN plan_rates.yld IS 'The YLD estimator, as it would be typed; null if none ran';
COMMENT ON COLUMN plan_rates.calculator IS 'The HALE calculator, as it would be typed; null if none ran';
