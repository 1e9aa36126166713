-- As input_values, for the rows of single causes. Only a run that asks for causes has any.
CREATE TABLE hale_store.input_causes (
    run_id INTEGER NOT NULL, file_id INTEGER NOT NULL, location VARCHAR, year INTEGER, period VARCHAR, sex VARCHAR,
    strata VARCHAR, age FLOAT, age_end FLOAT, measure VARCHAR NOT NULL, value DOUBLE, lower DOUBLE, upper DOUBLE,
    "row" INTEGER, cause VARCHAR NOT NULL
);
CREATE TABLE hale_store.cause_effects (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, cut DOUBLE NOT NULL,
    cause VARCHAR NOT NULL, measure VARCHAR NOT NULL, age INTEGER NOT NULL, value DOUBLE NOT NULL, lower DOUBLE,
    upper DOUBLE
);

CREATE VIEW cause_effects AS
    SELECT run_id, location, year, period, sex, strata, cut, cause, measure, age, value, lower, upper, life_table,
        yld, calculator, sampler
    FROM hale_store.cause_effects
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW cause_effects IS 'The years in ill health due to each cause, and the gains if it were removed or cut';
COMMENT ON COLUMN cause_effects.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN cause_effects.location IS 'The place';
COMMENT ON COLUMN cause_effects.year IS 'The year, or the middle year of a period';
COMMENT ON COLUMN cause_effects.period IS 'The text of a period; null for a single year';
COMMENT ON COLUMN cause_effects.sex IS 'male, female or both';
COMMENT ON COLUMN cause_effects.strata IS 'The values of the --by columns, as name=value';
COMMENT ON COLUMN cause_effects.cut IS 'The share by which each cause is cut; 1 if it is removed';
COMMENT ON COLUMN cause_effects.cause IS 'The cause. One marked (rest) is without its listed parts';
COMMENT ON COLUMN cause_effects.measure IS 'ill_years, le_gain or hale_gain';
COMMENT ON COLUMN cause_effects.age IS 'The age at which the measures are taken';
COMMENT ON COLUMN cause_effects.value IS 'In years';
COMMENT ON COLUMN cause_effects.lower IS 'The lower limit of its interval; null if nothing is uncertain';
COMMENT ON COLUMN cause_effects.upper IS 'The upper limit of its interval';
COMMENT ON COLUMN cause_effects.life_table IS 'The life-table method';
COMMENT ON COLUMN cause_effects.yld IS 'The YLD estimator';
COMMENT ON COLUMN cause_effects.calculator IS 'The HALE calculator';
COMMENT ON COLUMN cause_effects.sampler IS 'The uncertainty sampler';

CREATE VIEW cause_ranking AS
    SELECT run_id, location, year, period, sex, strata, cut, age, rank, cause, ill_years, ill_years_lower,
        ill_years_upper, le_gain, le_gain_lower, le_gain_upper, hale_gain, hale_gain_lower, hale_gain_upper,
        life_table, yld, calculator, sampler
    FROM (
        SELECT *, CASE WHEN coalesce(hale_gain, le_gain) IS NOT NULL THEN rank() OVER (
            PARTITION BY run_id, population_id, combination_id ORDER BY coalesce(hale_gain, le_gain) DESC NULLS LAST
        ) END AS rank
        FROM (SELECT run_id, population_id, combination_id, cut, age, cause,
            any_value(value) FILTER (measure = 'ill_years') AS ill_years,
            any_value(lower) FILTER (measure = 'ill_years') AS ill_years_lower,
            any_value(upper) FILTER (measure = 'ill_years') AS ill_years_upper,
            any_value(value) FILTER (measure = 'le_gain') AS le_gain,
            any_value(lower) FILTER (measure = 'le_gain') AS le_gain_lower,
            any_value(upper) FILTER (measure = 'le_gain') AS le_gain_upper,
            any_value(value) FILTER (measure = 'hale_gain') AS hale_gain,
            any_value(lower) FILTER (measure = 'hale_gain') AS hale_gain_lower,
            any_value(upper) FILTER (measure = 'hale_gain') AS hale_gain_upper
            FROM hale_store.cause_effects GROUP BY ALL)
    )
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW cause_ranking IS 'One row for each population and cause, with its rank and its measures side by side';
COMMENT ON COLUMN cause_ranking.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN cause_ranking.location IS 'The place';
COMMENT ON COLUMN cause_ranking.year IS 'The year, or the middle year of a period';
COMMENT ON COLUMN cause_ranking.period IS 'The text of a period; null for a single year';
COMMENT ON COLUMN cause_ranking.sex IS 'male, female or both';
COMMENT ON COLUMN cause_ranking.strata IS 'The values of the --by columns, as name=value';
COMMENT ON COLUMN cause_ranking.cut IS 'The share by which each cause is cut; 1 if it is removed';
COMMENT ON COLUMN cause_ranking.age IS 'The age at which the measures are taken';
COMMENT ON COLUMN cause_ranking.rank IS 'By hale_gain, or by le_gain where there is no HALE; null for the remainder';
COMMENT ON COLUMN cause_ranking.cause IS 'The cause. One marked (rest) is without its listed parts';
COMMENT ON COLUMN cause_ranking.ill_years IS 'The years in ill health that are due to the cause';
COMMENT ON COLUMN cause_ranking.ill_years_lower IS 'The lower limit of the interval of ill_years';
COMMENT ON COLUMN cause_ranking.ill_years_upper IS 'The upper limit of the interval of ill_years';
COMMENT ON COLUMN cause_ranking.le_gain IS 'The gain in life expectancy if the cause were cut';
COMMENT ON COLUMN cause_ranking.le_gain_lower IS 'The lower limit of the interval of le_gain';
COMMENT ON COLUMN cause_ranking.le_gain_upper IS 'The upper limit of the interval of le_gain';
COMMENT ON COLUMN cause_ranking.hale_gain IS 'The gain in HALE if the cause were cut';
COMMENT ON COLUMN cause_ranking.hale_gain_lower IS 'The lower limit of the interval of hale_gain';
COMMENT ON COLUMN cause_ranking.hale_gain_upper IS 'The upper limit of the interval of hale_gain';
COMMENT ON COLUMN cause_ranking.life_table IS 'The life-table method';
COMMENT ON COLUMN cause_ranking.yld IS 'The YLD estimator';
COMMENT ON COLUMN cause_ranking.calculator IS 'The HALE calculator';
COMMENT ON COLUMN cause_ranking.sampler IS 'The uncertainty sampler';
