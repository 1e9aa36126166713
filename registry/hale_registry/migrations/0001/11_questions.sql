-- Views for the usual questions.

-- Each value once: estimates repeats it for every sampler, and for methods that have no bearing on its measure.
CREATE VIEW hale_store.point_values AS
    SELECT DISTINCT run_id, population_id, age, measure, value, life_table,
        CASE WHEN measure <> 'le' AND NOT starts_with(measure, 'li_') THEN yld END AS yld,
        CASE WHEN measure NOT IN ('le', 'yld_rate') AND NOT starts_with(measure, 'li_') THEN calculator END AS calculator
    FROM hale_store.estimates JOIN hale_store.combinations USING (run_id, combination_id);

CREATE VIEW latest AS
    SELECT run_id, location, year, period, sex, strata, age, measure, value, lower, upper, level, life_table, yld,
        calculator, sampler
    FROM main.estimates WHERE run_id = (SELECT max(run_id) FROM hale_store.combinations);
COMMENT ON VIEW latest IS 'The estimates of the latest run that has any';
COMMENT ON COLUMN latest.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN latest.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN latest.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN latest.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN latest.sex IS 'male, female or both';
COMMENT ON COLUMN latest.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN latest.age IS 'The first age of the group';
COMMENT ON COLUMN latest.measure IS 'As in the view estimates';
COMMENT ON COLUMN latest.value IS 'The point estimate';
COMMENT ON COLUMN latest.lower IS 'The lower limit of the interval; null where nothing is uncertain';
COMMENT ON COLUMN latest.upper IS 'The upper limit of the interval';
COMMENT ON COLUMN latest.level IS 'The level of the interval, such as 0.95';
COMMENT ON COLUMN latest.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN latest.yld IS 'The YLD estimator, as it would be typed; null if none ran';
COMMENT ON COLUMN latest.calculator IS 'The HALE calculator, as it would be typed; null if none ran';
COMMENT ON COLUMN latest.sampler IS 'The uncertainty sampler, as it would be typed';

CREATE VIEW by_population AS
    WITH wide AS (
        SELECT run_id, population_id, combination_id, age,
            max(value) FILTER (WHERE measure = 'le') AS le,
            max(lower) FILTER (WHERE measure = 'le') AS le_lower,
            max(upper) FILTER (WHERE measure = 'le') AS le_upper,
            max(value) FILTER (WHERE measure = 'hale') AS hale,
            max(lower) FILTER (WHERE measure = 'hale') AS hale_lower,
            max(upper) FILTER (WHERE measure = 'hale') AS hale_upper,
            max(value) FILTER (WHERE measure = 'gap') AS gap,
            max(lower) FILTER (WHERE measure = 'gap') AS gap_lower,
            max(upper) FILTER (WHERE measure = 'gap') AS gap_upper
        FROM hale_store.estimates WHERE measure IN ('le', 'hale', 'gap')
        GROUP BY run_id, population_id, combination_id, age
    ), youngest AS (
        SELECT run_id, population_id, combination_id,
            coalesce(min(age) FILTER (WHERE hale IS NOT NULL), min(age)) AS age,
            max(le) FILTER (WHERE age = 65) AS le_65,
            max(hale) FILTER (WHERE age = 65) AS hale_65,
            max(gap) FILTER (WHERE age = 65) AS gap_65
        FROM wide GROUP BY run_id, population_id, combination_id
    )
    SELECT run_id, location, year, period, sex, strata, age, le, le_lower, le_upper, hale, hale_lower, hale_upper,
        gap, gap_lower, gap_upper, 100 * hale / le AS healthy_percent, le_65, hale_65, gap_65, life_table, yld,
        calculator, sampler
    FROM youngest
    JOIN wide USING (run_id, population_id, combination_id, age)
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW by_population IS 'One row for each population and combination of methods';
COMMENT ON COLUMN by_population.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN by_population.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN by_population.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN by_population.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN by_population.sex IS 'male, female or both';
COMMENT ON COLUMN by_population.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN by_population.age IS 'The youngest age with HALE, or else with life expectancy: as a rule, 0';
COMMENT ON COLUMN by_population.le IS 'Life expectancy at that age';
COMMENT ON COLUMN by_population.le_lower IS 'The lower limit of the interval of le';
COMMENT ON COLUMN by_population.le_upper IS 'The upper limit of the interval of le';
COMMENT ON COLUMN by_population.hale IS 'HALE at that age';
COMMENT ON COLUMN by_population.hale_lower IS 'The lower limit of the interval of hale';
COMMENT ON COLUMN by_population.hale_upper IS 'The upper limit of the interval of hale';
COMMENT ON COLUMN by_population.gap IS 'Life expectancy minus HALE at that age';
COMMENT ON COLUMN by_population.gap_lower IS 'The lower limit of the interval of gap';
COMMENT ON COLUMN by_population.gap_upper IS 'The upper limit of the interval of gap';
COMMENT ON COLUMN by_population.healthy_percent IS 'HALE in percent of life expectancy';
COMMENT ON COLUMN by_population.le_65 IS 'Life expectancy at 65; null if the run does not report that age';
COMMENT ON COLUMN by_population.hale_65 IS 'HALE at 65';
COMMENT ON COLUMN by_population.gap_65 IS 'The gap at 65';
COMMENT ON COLUMN by_population.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN by_population.yld IS 'The YLD estimator, as it would be typed; null if none ran';
COMMENT ON COLUMN by_population.calculator IS 'The HALE calculator, as it would be typed; null if none ran';
COMMENT ON COLUMN by_population.sampler IS 'The uncertainty sampler, as it would be typed';

CREATE VIEW method_differences AS
    WITH paired AS (
        SELECT run_id, population_id, age, measure, a.value AS value, b.value AS baseline_value,
            CASE WHEN a.life_table <> b.life_table THEN 'life_table' WHEN a.yld <> b.yld THEN 'yld'
                ELSE 'calculator' END AS kind,
            a.life_table AS life_table, coalesce(a.yld, b.yld) AS yld, a.calculator AS calculator,
            CASE WHEN a.life_table <> b.life_table THEN b.life_table WHEN a.yld <> b.yld THEN b.yld
                ELSE b.calculator END AS baseline
        FROM hale_store.point_values a JOIN hale_store.point_values b USING (run_id, population_id, age, measure)
        WHERE CASE WHEN a.life_table <> b.life_table THEN 1 ELSE 0 END + CASE WHEN a.yld <> b.yld THEN 1 ELSE 0 END
            + CASE WHEN a.calculator <> b.calculator THEN 1 ELSE 0 END = 1
    )
    SELECT run_id, location, year, period, sex, strata, age, measure, kind,
        CASE kind WHEN 'life_table' THEN life_table WHEN 'yld' THEN yld ELSE calculator END AS method, baseline,
        value, baseline_value, value - baseline_value AS difference, life_table, yld, calculator
    FROM paired JOIN hale_store.populations USING (run_id, population_id);
COMMENT ON VIEW method_differences IS 'What changing one method does to an estimate. Each pair is there both ways round: pick a baseline';
COMMENT ON COLUMN method_differences.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN method_differences.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN method_differences.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN method_differences.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN method_differences.sex IS 'male, female or both';
COMMENT ON COLUMN method_differences.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN method_differences.age IS 'The first age of the group';
COMMENT ON COLUMN method_differences.measure IS 'As in the view estimates';
COMMENT ON COLUMN method_differences.kind IS 'The kind of method that differs: life_table, yld or calculator';
COMMENT ON COLUMN method_differences.method IS 'One method of that kind';
COMMENT ON COLUMN method_differences.baseline IS 'Another, in its place';
COMMENT ON COLUMN method_differences.value IS 'The method''s estimate';
COMMENT ON COLUMN method_differences.baseline_value IS 'The baseline''s estimate';
COMMENT ON COLUMN method_differences.difference IS 'value minus baseline_value. For intervals, run hale compare --baseline';
COMMENT ON COLUMN method_differences.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN method_differences.yld IS 'The YLD estimator; null if the measure does not depend on one';
COMMENT ON COLUMN method_differences.calculator IS 'The HALE calculator; null if the measure does not depend on one';

CREATE VIEW sex_gap AS
    SELECT run_id, location, year, period, strata, age, measure, female, male, female - male AS difference,
        life_table, yld, calculator
    FROM (
        SELECT run_id, location, year, period, strata, age, measure, life_table, yld, calculator,
            max(value) FILTER (WHERE sex = 'female') AS female, max(value) FILTER (WHERE sex = 'male') AS male
        FROM hale_store.point_values JOIN hale_store.populations USING (run_id, population_id)
        GROUP BY run_id, location, year, period, strata, age, measure, life_table, yld, calculator
    ) sexes
    WHERE female IS NOT NULL AND male IS NOT NULL;
COMMENT ON VIEW sex_gap IS 'Women beside men, where the same methods gave both';
COMMENT ON COLUMN sex_gap.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN sex_gap.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN sex_gap.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN sex_gap.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN sex_gap.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN sex_gap.age IS 'The first age of the group';
COMMENT ON COLUMN sex_gap.measure IS 'As in the view estimates';
COMMENT ON COLUMN sex_gap.female IS 'The women''s estimate';
COMMENT ON COLUMN sex_gap.male IS 'The men''s estimate';
COMMENT ON COLUMN sex_gap.difference IS 'female minus male';
COMMENT ON COLUMN sex_gap.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN sex_gap.yld IS 'The YLD estimator; null if the measure does not depend on one';
COMMENT ON COLUMN sex_gap.calculator IS 'The HALE calculator; null if the measure does not depend on one';
