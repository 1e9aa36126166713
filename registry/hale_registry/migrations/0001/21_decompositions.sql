CREATE TABLE hale_store.decomposition_totals (
    run_id INTEGER NOT NULL, pair_id INTEGER NOT NULL, location VARCHAR, year INTEGER, period VARCHAR, sex VARCHAR,
    strata VARCHAR, key VARCHAR NOT NULL, a VARCHAR NOT NULL, b VARCHAR NOT NULL, measure VARCHAR NOT NULL,
    at_age INTEGER NOT NULL, life_table VARCHAR, yld VARCHAR, calculator VARCHAR, value_a DOUBLE NOT NULL,
    value_b DOUBLE NOT NULL, difference DOUBLE NOT NULL, mortality DOUBLE NOT NULL, disability DOUBLE
);
CREATE TABLE hale_store.decompositions (
    run_id INTEGER NOT NULL, pair_id INTEGER NOT NULL, n INTEGER, component VARCHAR NOT NULL, age INTEGER NOT NULL,
    value DOUBLE NOT NULL
);

CREATE VIEW decompositions AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, measure, at_age, life_table, yld, calculator, n,
        component, age, value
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

CREATE VIEW decomposition_totals AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, measure, at_age, life_table, yld, calculator,
        value_a, value_b, difference, mortality, disability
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
