CREATE TABLE hale_store.statistic_subjects (
    run_id INTEGER NOT NULL, subject_id INTEGER NOT NULL, set_id INTEGER NOT NULL, location VARCHAR, year INTEGER,
    period VARCHAR, sex VARCHAR, strata VARCHAR, key VARCHAR NOT NULL, a VARCHAR, b VARCHAR, among VARCHAR
);
CREATE TABLE hale_store.statistic_slices (
    run_id INTEGER NOT NULL, slice_id INTEGER NOT NULL, life_table VARCHAR, yld VARCHAR, calculator VARCHAR,
    sampler VARCHAR, measure VARCHAR NOT NULL, age INTEGER NOT NULL
);
CREATE TABLE hale_store.statistics (
    run_id INTEGER NOT NULL, subject_id INTEGER NOT NULL, slice_id INTEGER NOT NULL, members INTEGER NOT NULL,
    statistic VARCHAR NOT NULL, value DOUBLE NOT NULL, lower DOUBLE, upper DOUBLE
);
CREATE TABLE hale_store.statistic_points (
    run_id INTEGER NOT NULL, subject_id INTEGER NOT NULL, slice_id INTEGER NOT NULL, label VARCHAR NOT NULL,
    value DOUBLE NOT NULL, lower DOUBLE, upper DOUBLE, position DOUBLE NOT NULL, share DOUBLE, fitted DOUBLE NOT NULL
);

CREATE VIEW contrasts AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, measure, age, statistic, value, lower, upper,
        life_table, yld, calculator, sampler
    FROM hale_store.statistics
    JOIN hale_store.statistic_subjects USING (run_id, subject_id)
    JOIN hale_store.statistic_slices USING (run_id, slice_id)
    WHERE statistic IN ('difference', 'ratio');
COMMENT ON VIEW contrasts IS 'The difference and the ratio between two populations';
COMMENT ON COLUMN contrasts.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN contrasts.location IS 'The place; null if places are compared';
COMMENT ON COLUMN contrasts.year IS 'The year; null if years are compared';
COMMENT ON COLUMN contrasts.period IS 'The text of a period';
COMMENT ON COLUMN contrasts.sex IS 'male, female or both; null if sexes are compared';
COMMENT ON COLUMN contrasts.strata IS 'The values of the other --by columns, as name=value';
COMMENT ON COLUMN contrasts.key IS 'What is compared: location, year, sex or a --by column';
COMMENT ON COLUMN contrasts.a IS 'Its value in the first population';
COMMENT ON COLUMN contrasts.b IS 'Its value in the second';
COMMENT ON COLUMN contrasts.measure IS 'le, hale, gap, or another measure of the view estimates';
COMMENT ON COLUMN contrasts.age IS 'The age at which the measure is taken';
COMMENT ON COLUMN contrasts.statistic IS 'difference (b minus a) or ratio (b over a)';
COMMENT ON COLUMN contrasts.value IS 'The statistic, from the point estimates';
COMMENT ON COLUMN contrasts.lower IS 'The lower limit of its interval; null where nothing is uncertain';
COMMENT ON COLUMN contrasts.upper IS 'The upper limit of its interval';
COMMENT ON COLUMN contrasts.life_table IS 'The life-table method; all, as a / b, if the populations have different ones';
COMMENT ON COLUMN contrasts.yld IS 'The YLD estimator, likewise';
COMMENT ON COLUMN contrasts.calculator IS 'The HALE calculator, likewise';
COMMENT ON COLUMN contrasts.sampler IS 'The uncertainty sampler';

CREATE VIEW ranks AS
    SELECT run_id, location, year, period, sex, strata, key, among, members, measure, age, statistic, value, lower,
        upper, life_table, yld, calculator, sampler
    FROM hale_store.statistics
    JOIN hale_store.statistic_subjects USING (run_id, subject_id)
    JOIN hale_store.statistic_slices USING (run_id, slice_id)
    WHERE statistic IN ('rank', 'difference_from_all');
COMMENT ON VIEW ranks IS 'The rank of each place or group, and its difference from all of them together';
COMMENT ON COLUMN ranks.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN ranks.location IS 'The place';
COMMENT ON COLUMN ranks.year IS 'The year, or the middle year of a period';
COMMENT ON COLUMN ranks.period IS 'The text of a period';
COMMENT ON COLUMN ranks.sex IS 'male, female or both';
COMMENT ON COLUMN ranks.strata IS 'The values of the --by columns, as name=value';
COMMENT ON COLUMN ranks.key IS 'What is ranked: location, or the column of --over';
COMMENT ON COLUMN ranks.among IS 'places, regions, groups or years. Regions are ranked apart from their places';
COMMENT ON COLUMN ranks.members IS 'How many are in the ranking';
COMMENT ON COLUMN ranks.measure IS 'le, hale, gap, or another measure of the view estimates';
COMMENT ON COLUMN ranks.age IS 'The age at which the measure is taken';
COMMENT ON COLUMN ranks.statistic IS 'rank (1 is the highest value) or difference_from_all';
COMMENT ON COLUMN ranks.value IS 'The statistic, from the point estimates';
COMMENT ON COLUMN ranks.lower IS 'The lower limit of its interval; null where nothing is uncertain';
COMMENT ON COLUMN ranks.upper IS 'The upper limit of its interval';
COMMENT ON COLUMN ranks.life_table IS 'The life-table method; all, as a / b, if the populations have different ones';
COMMENT ON COLUMN ranks.yld IS 'The YLD estimator, likewise';
COMMENT ON COLUMN ranks.calculator IS 'The HALE calculator, likewise';
COMMENT ON COLUMN ranks.sampler IS 'The uncertainty sampler';

CREATE VIEW trends AS
    SELECT run_id, location, year, period, sex, strata, members, measure, age, statistic, value, lower, upper,
        life_table, yld, calculator, sampler
    FROM hale_store.statistics
    JOIN hale_store.statistic_subjects USING (run_id, subject_id)
    JOIN hale_store.statistic_slices USING (run_id, slice_id)
    WHERE statistic IN ('change_per_year', 'percent_per_year');
COMMENT ON VIEW trends IS 'The change per year in each series of years';
COMMENT ON COLUMN trends.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN trends.location IS 'The place';
COMMENT ON COLUMN trends.year IS 'Always null';
COMMENT ON COLUMN trends.period IS 'The first and the last year of the series';
COMMENT ON COLUMN trends.sex IS 'male, female or both';
COMMENT ON COLUMN trends.strata IS 'The values of the --by columns, as name=value';
COMMENT ON COLUMN trends.members IS 'How many years or periods the line was fitted to';
COMMENT ON COLUMN trends.measure IS 'le, hale, gap or another measure; unhealthy_percent is the gap in percent of le';
COMMENT ON COLUMN trends.age IS 'The age at which the measure is taken';
COMMENT ON COLUMN trends.statistic IS 'change_per_year, in the unit of the measure, or percent_per_year';
COMMENT ON COLUMN trends.value IS 'The statistic, from the point estimates';
COMMENT ON COLUMN trends.lower IS 'The lower limit, which allows for the error of the inputs and for scatter about the line';
COMMENT ON COLUMN trends.upper IS 'The upper limit of its interval';
COMMENT ON COLUMN trends.life_table IS 'The life-table method; all, as a / b, if the populations have different ones';
COMMENT ON COLUMN trends.yld IS 'The YLD estimator, likewise';
COMMENT ON COLUMN trends.calculator IS 'The HALE calculator, likewise';
COMMENT ON COLUMN trends.sampler IS 'The uncertainty sampler';

CREATE VIEW gradients AS
    SELECT run_id, location, year, period, sex, strata, key, a, b, members, measure, age, statistic, value, lower,
        upper, life_table, yld, calculator, sampler
    FROM hale_store.statistics
    JOIN hale_store.statistic_subjects USING (run_id, subject_id)
    JOIN hale_store.statistic_slices USING (run_id, slice_id)
    WHERE statistic IN ('sii', 'rii', 'concentration_index', 'between', 'within');
COMMENT ON VIEW gradients IS 'Inequality over ordered groups';
COMMENT ON COLUMN gradients.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN gradients.location IS 'The place';
COMMENT ON COLUMN gradients.year IS 'The year, or the middle year of a period';
COMMENT ON COLUMN gradients.period IS 'The text of a period';
COMMENT ON COLUMN gradients.sex IS 'male, female or both';
COMMENT ON COLUMN gradients.strata IS 'The values of the other --by columns, as name=value';
COMMENT ON COLUMN gradients.key IS 'The column of the groups';
COMMENT ON COLUMN gradients.a IS 'The first group';
COMMENT ON COLUMN gradients.b IS 'The last group';
COMMENT ON COLUMN gradients.members IS 'How many groups there are';
COMMENT ON COLUMN gradients.measure IS 'le, hale, gap, or another measure of the view estimates';
COMMENT ON COLUMN gradients.age IS 'The age at which the measure is taken';
COMMENT ON COLUMN gradients.statistic IS 'sii (last end minus first), rii (last end over first), concentration_index; between and within for a metric';
COMMENT ON COLUMN gradients.value IS 'The statistic, from the point estimates';
COMMENT ON COLUMN gradients.lower IS 'The lower limit of its interval; null where nothing is uncertain';
COMMENT ON COLUMN gradients.upper IS 'The upper limit of its interval';
COMMENT ON COLUMN gradients.life_table IS 'The life-table method; all, as a / b, if the populations have different ones';
COMMENT ON COLUMN gradients.yld IS 'The YLD estimator, likewise';
COMMENT ON COLUMN gradients.calculator IS 'The HALE calculator, likewise';
COMMENT ON COLUMN gradients.sampler IS 'The uncertainty sampler';

CREATE VIEW fitted_lines AS
    SELECT run_id, location, year, period, sex, strata, key, measure, age, position, label, share, value, lower,
        upper, fitted, life_table, yld, calculator, sampler
    FROM hale_store.statistic_points
    JOIN hale_store.statistic_subjects USING (run_id, subject_id)
    JOIN hale_store.statistic_slices USING (run_id, slice_id);
COMMENT ON VIEW fitted_lines IS 'The points to which a trend or a gradient was fitted';
COMMENT ON COLUMN fitted_lines.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN fitted_lines.location IS 'The place';
COMMENT ON COLUMN fitted_lines.year IS 'The year, or the middle year of a period';
COMMENT ON COLUMN fitted_lines.period IS 'The text of a period; for a trend, its first and last year';
COMMENT ON COLUMN fitted_lines.sex IS 'male, female or both';
COMMENT ON COLUMN fitted_lines.strata IS 'The values of the --by columns, as name=value';
COMMENT ON COLUMN fitted_lines.key IS 'year for a trend, or the column of the groups';
COMMENT ON COLUMN fitted_lines.measure IS 'le, hale, gap, or another measure of the view estimates';
COMMENT ON COLUMN fitted_lines.age IS 'The age at which the measure is taken';
COMMENT ON COLUMN fitted_lines.position IS 'The middle of the period; or of the group, in a population lined up from 0 to 1';
COMMENT ON COLUMN fitted_lines.label IS 'The year, the period or the group';
COMMENT ON COLUMN fitted_lines.share IS 'The share of the group in the population; null for a trend';
COMMENT ON COLUMN fitted_lines.value IS 'The estimate';
COMMENT ON COLUMN fitted_lines.lower IS 'The lower limit of its interval; null where nothing is uncertain';
COMMENT ON COLUMN fitted_lines.upper IS 'The upper limit of its interval';
COMMENT ON COLUMN fitted_lines.fitted IS 'The line at this position';
COMMENT ON COLUMN fitted_lines.life_table IS 'The life-table method; all, as a / b, if the populations have different ones';
COMMENT ON COLUMN fitted_lines.yld IS 'The YLD estimator, likewise';
COMMENT ON COLUMN fitted_lines.calculator IS 'The HALE calculator, likewise';
COMMENT ON COLUMN fitted_lines.sampler IS 'The uncertainty sampler';
