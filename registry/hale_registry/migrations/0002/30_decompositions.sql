-- The limits are null in runs of release 1.0.
ALTER TABLE hale_store.decomposition_totals ADD COLUMN difference_lower DOUBLE;
ALTER TABLE hale_store.decomposition_totals ADD COLUMN difference_upper DOUBLE;
ALTER TABLE hale_store.decomposition_totals ADD COLUMN mortality_lower DOUBLE;
ALTER TABLE hale_store.decomposition_totals ADD COLUMN mortality_upper DOUBLE;
ALTER TABLE hale_store.decomposition_totals ADD COLUMN disability_lower DOUBLE;
ALTER TABLE hale_store.decomposition_totals ADD COLUMN disability_upper DOUBLE;
ALTER TABLE hale_store.decompositions ADD COLUMN lower DOUBLE;
ALTER TABLE hale_store.decompositions ADD COLUMN upper DOUBLE;
CREATE TABLE hale_store.decomposition_causes (
    run_id INTEGER NOT NULL, pair_id INTEGER NOT NULL, cause VARCHAR NOT NULL, n INTEGER, component VARCHAR NOT NULL,
    age INTEGER NOT NULL, value DOUBLE NOT NULL, lower DOUBLE, upper DOUBLE
);
CREATE TABLE hale_store.decomposition_cause_totals (
    run_id INTEGER NOT NULL, pair_id INTEGER NOT NULL, cause VARCHAR NOT NULL, value DOUBLE NOT NULL, lower DOUBLE,
    upper DOUBLE, mortality DOUBLE NOT NULL, disability DOUBLE, mortality_lower DOUBLE, mortality_upper DOUBLE,
    disability_lower DOUBLE, disability_upper DOUBLE
);

CREATE OR REPLACE VIEW decompositions AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, measure, at_age, life_table, yld, calculator, n,
        component, age, value, lower, upper
    FROM hale_store.decompositions JOIN hale_store.decomposition_totals USING (run_id, pair_id);
COMMENT ON VIEW decompositions IS 'What each age group adds to a difference, through mortality and through disability';
COMMENT ON COLUMN decompositions.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN decompositions.location IS 'The place; null if places are compared';
COMMENT ON COLUMN decompositions.year IS 'The year; null if years are compared';
COMMENT ON COLUMN decompositions.period IS 'The text of a period that both populations share';
COMMENT ON COLUMN decompositions.sex IS 'male, female or both; null if sexes are compared';
COMMENT ON COLUMN decompositions.strata IS 'The values of the other --by columns, as name=value';
COMMENT ON COLUMN decompositions.key IS 'What is compared: year, sex, location or a --by column';
COMMENT ON COLUMN decompositions.a IS 'Its value in the first population';
COMMENT ON COLUMN decompositions.b IS 'Its value in the second. Differences are b minus a';
COMMENT ON COLUMN decompositions.measure IS 'hale, le, gap, or a measure of a metric';
COMMENT ON COLUMN decompositions.at_age IS 'The age at which the measure is taken';
COMMENT ON COLUMN decompositions.life_table IS 'The life-table method; both, as a / b, if they differ';
COMMENT ON COLUMN decompositions.yld IS 'The YLD estimator; both, as a / b, if they differ';
COMMENT ON COLUMN decompositions.calculator IS 'The HALE calculator; both, as a / b, if they differ';
COMMENT ON COLUMN decompositions.n IS 'The width of the age group in years; null for the open group';
COMMENT ON COLUMN decompositions.component IS 'mortality or disability';
COMMENT ON COLUMN decompositions.age IS 'The first age of the group';
COMMENT ON COLUMN decompositions.value IS 'Its part of the difference, in the unit of the measure';
COMMENT ON COLUMN decompositions.lower IS 'The lower limit of its interval; null if nothing is uncertain';
COMMENT ON COLUMN decompositions.upper IS 'The upper limit of its interval';

CREATE OR REPLACE VIEW decomposition_totals AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, measure, at_age, life_table, yld, calculator,
        value_a, value_b, difference, mortality, disability, difference_lower, difference_upper, mortality_lower,
        mortality_upper, disability_lower, disability_upper
    FROM hale_store.decomposition_totals;
COMMENT ON VIEW decomposition_totals IS 'One row for each pair of populations, measure and combination of methods';
COMMENT ON COLUMN decomposition_totals.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN decomposition_totals.location IS 'The place; null if places are compared';
COMMENT ON COLUMN decomposition_totals.year IS 'The year; null if years are compared';
COMMENT ON COLUMN decomposition_totals.period IS 'The text of a period that both populations share';
COMMENT ON COLUMN decomposition_totals.sex IS 'male, female or both; null if sexes are compared';
COMMENT ON COLUMN decomposition_totals.strata IS 'The values of the other --by columns, as name=value';
COMMENT ON COLUMN decomposition_totals.key IS 'What is compared: year, sex, location or a --by column';
COMMENT ON COLUMN decomposition_totals.a IS 'Its value in the first population';
COMMENT ON COLUMN decomposition_totals.b IS 'Its value in the second. Differences are b minus a';
COMMENT ON COLUMN decomposition_totals.measure IS 'hale, le, gap, or a measure of a metric';
COMMENT ON COLUMN decomposition_totals.at_age IS 'The age at which the measure is taken';
COMMENT ON COLUMN decomposition_totals.life_table IS 'The life-table method; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_totals.yld IS 'The YLD estimator; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_totals.calculator IS 'The HALE calculator; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_totals.value_a IS 'The measure in the first population';
COMMENT ON COLUMN decomposition_totals.value_b IS 'The measure in the second';
COMMENT ON COLUMN decomposition_totals.difference IS 'value_b - value_a';
COMMENT ON COLUMN decomposition_totals.mortality IS 'The part that is due to mortality, at all ages';
COMMENT ON COLUMN decomposition_totals.disability IS 'The part that is due to disability; null for a measure of mortality alone';
COMMENT ON COLUMN decomposition_totals.difference_lower IS 'The lower limit of the interval of difference';
COMMENT ON COLUMN decomposition_totals.difference_upper IS 'The upper limit of the interval of difference';
COMMENT ON COLUMN decomposition_totals.mortality_lower IS 'The lower limit of the interval of mortality';
COMMENT ON COLUMN decomposition_totals.mortality_upper IS 'The upper limit of the interval of mortality';
COMMENT ON COLUMN decomposition_totals.disability_lower IS 'The lower limit of the interval of disability';
COMMENT ON COLUMN decomposition_totals.disability_upper IS 'The upper limit of the interval of disability';

CREATE VIEW decomposition_causes AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, measure, at_age, life_table, yld, calculator,
        cause, n, component, age, value, lower, upper
    FROM hale_store.decomposition_causes JOIN hale_store.decomposition_totals USING (run_id, pair_id);
COMMENT ON VIEW decomposition_causes IS 'What each cause adds to a difference in each age group, through mortality and through disability';
COMMENT ON COLUMN decomposition_causes.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN decomposition_causes.location IS 'The place; null if places are compared';
COMMENT ON COLUMN decomposition_causes.year IS 'The year; null if years are compared';
COMMENT ON COLUMN decomposition_causes.period IS 'The text of a period that both populations share';
COMMENT ON COLUMN decomposition_causes.sex IS 'male, female or both; null if sexes are compared';
COMMENT ON COLUMN decomposition_causes.strata IS 'The values of the other --by columns, as name=value';
COMMENT ON COLUMN decomposition_causes.key IS 'What is compared: year, sex, location or a --by column';
COMMENT ON COLUMN decomposition_causes.a IS 'Its value in the first population';
COMMENT ON COLUMN decomposition_causes.b IS 'Its value in the second. Differences are b minus a';
COMMENT ON COLUMN decomposition_causes.measure IS 'hale, le, gap, or a measure of a metric';
COMMENT ON COLUMN decomposition_causes.at_age IS 'The age at which the measure is taken';
COMMENT ON COLUMN decomposition_causes.life_table IS 'The life-table method; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_causes.yld IS 'The YLD estimator; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_causes.calculator IS 'The HALE calculator; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_causes.cause IS 'The cause. One marked (rest) is without its listed parts';
COMMENT ON COLUMN decomposition_causes.n IS 'The width of the age group in years; null for the open group';
COMMENT ON COLUMN decomposition_causes.component IS 'mortality or disability';
COMMENT ON COLUMN decomposition_causes.age IS 'The first age of the group';
COMMENT ON COLUMN decomposition_causes.value IS 'Its part of the difference, in the unit of the measure';
COMMENT ON COLUMN decomposition_causes.lower IS 'The lower limit of its interval; null if nothing is uncertain';
COMMENT ON COLUMN decomposition_causes.upper IS 'The upper limit of its interval';

CREATE VIEW decomposition_cause_totals AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, measure, at_age, life_table, yld, calculator,
        cause, value, lower, upper, c.mortality, c.disability, c.mortality_lower, c.mortality_upper,
        c.disability_lower, c.disability_upper
    FROM hale_store.decomposition_cause_totals c JOIN hale_store.decomposition_totals USING (run_id, pair_id);
COMMENT ON VIEW decomposition_cause_totals IS 'What each cause adds to a difference, over all ages';
COMMENT ON COLUMN decomposition_cause_totals.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN decomposition_cause_totals.location IS 'The place; null if places are compared';
COMMENT ON COLUMN decomposition_cause_totals.year IS 'The year; null if years are compared';
COMMENT ON COLUMN decomposition_cause_totals.period IS 'The text of a period that both populations share';
COMMENT ON COLUMN decomposition_cause_totals.sex IS 'male, female or both; null if sexes are compared';
COMMENT ON COLUMN decomposition_cause_totals.strata IS 'The values of the other --by columns, as name=value';
COMMENT ON COLUMN decomposition_cause_totals.key IS 'What is compared: year, sex, location or a --by column';
COMMENT ON COLUMN decomposition_cause_totals.a IS 'Its value in the first population';
COMMENT ON COLUMN decomposition_cause_totals.b IS 'Its value in the second. Differences are b minus a';
COMMENT ON COLUMN decomposition_cause_totals.measure IS 'hale, le, gap, or a measure of a metric';
COMMENT ON COLUMN decomposition_cause_totals.at_age IS 'The age at which the measure is taken';
COMMENT ON COLUMN decomposition_cause_totals.life_table IS 'The life-table method; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_cause_totals.yld IS 'The YLD estimator; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_cause_totals.calculator IS 'The HALE calculator; both, as a / b, if they differ';
COMMENT ON COLUMN decomposition_cause_totals.cause IS 'The cause. One marked (rest) is without its listed parts';
COMMENT ON COLUMN decomposition_cause_totals.value IS 'Its part of the difference, in the unit of the measure';
COMMENT ON COLUMN decomposition_cause_totals.lower IS 'The lower limit of its interval; null if nothing is uncertain';
COMMENT ON COLUMN decomposition_cause_totals.upper IS 'The upper limit of its interval';
COMMENT ON COLUMN decomposition_cause_totals.mortality IS 'The part that is due to mortality, at all ages';
COMMENT ON COLUMN decomposition_cause_totals.disability IS 'The part that is due to disability; null for a measure of mortality alone';
COMMENT ON COLUMN decomposition_cause_totals.mortality_lower IS 'The lower limit of the interval of mortality';
COMMENT ON COLUMN decomposition_cause_totals.mortality_upper IS 'The upper limit of the interval of mortality';
COMMENT ON COLUMN decomposition_cause_totals.disability_lower IS 'The lower limit of the interval of disability';
COMMENT ON COLUMN decomposition_cause_totals.disability_upper IS 'The upper limit of the interval of disability';
