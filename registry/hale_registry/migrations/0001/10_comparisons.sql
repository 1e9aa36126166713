-- A comparison belongs to its run, and is numbered within it.
CREATE TABLE hale_store.comparisons (
    run_id INTEGER NOT NULL, comparison_id INTEGER NOT NULL, kind VARCHAR NOT NULL, name VARCHAR NOT NULL,
    source VARCHAR NOT NULL, sha256 VARCHAR, created TIMESTAMP NOT NULL
);
CREATE TABLE hale_store.comparison_pairs (
    run_id INTEGER NOT NULL, comparison_id INTEGER NOT NULL, population_id INTEGER NOT NULL, age INTEGER NOT NULL,
    age_end DOUBLE, measure VARCHAR NOT NULL, method VARCHAR NOT NULL, value DOUBLE NOT NULL, lower DOUBLE,
    upper DOUBLE, benchmark DOUBLE NOT NULL, benchmark_lower DOUBLE, benchmark_upper DOUBLE, error DOUBLE NOT NULL,
    ranked BOOLEAN NOT NULL, life_table VARCHAR, yld VARCHAR, calculator VARCHAR, sampler VARCHAR
);
CREATE TABLE hale_store.comparison_errors (
    run_id INTEGER NOT NULL, comparison_id INTEGER NOT NULL, measure VARCHAR NOT NULL, sex VARCHAR, age INTEGER,
    rank INTEGER, method VARCHAR NOT NULL, populations INTEGER NOT NULL, pairs INTEGER NOT NULL, mae DOUBLE,
    mape DOUBLE, rmse DOUBLE, bias DOUBLE, coverage DOUBLE, intervals INTEGER NOT NULL, life_table VARCHAR,
    yld VARCHAR, calculator VARCHAR, sampler VARCHAR
);
CREATE TABLE hale_store.comparison_matches (
    run_id INTEGER NOT NULL, comparison_id INTEGER NOT NULL, measure VARCHAR NOT NULL, matched INTEGER NOT NULL,
    ranked INTEGER NOT NULL, only_in_run INTEGER NOT NULL, only_in_benchmark INTEGER NOT NULL
);
CREATE TABLE hale_store.comparison_differences (
    run_id INTEGER NOT NULL, comparison_id INTEGER NOT NULL, population_id INTEGER NOT NULL, age INTEGER NOT NULL,
    measure VARCHAR NOT NULL, method VARCHAR NOT NULL, baseline VARCHAR NOT NULL, value DOUBLE NOT NULL,
    baseline_value DOUBLE NOT NULL, difference DOUBLE NOT NULL, lower DOUBLE, upper DOUBLE, width_ratio DOUBLE,
    life_table VARCHAR, yld VARCHAR, calculator VARCHAR, sampler VARCHAR
);
CREATE TABLE hale_store.comparison_notes (
    run_id INTEGER NOT NULL, comparison_id INTEGER NOT NULL, message VARCHAR NOT NULL
);

CREATE VIEW comparisons AS
    SELECT run_id, comparison_id, kind, name, sha256, created FROM hale_store.comparisons;
COMMENT ON VIEW comparisons IS 'What each run was compared with. A comparison that is repeated replaces the earlier one';
COMMENT ON COLUMN comparisons.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN comparisons.comparison_id IS 'Its number within the run; the latest has the highest';
COMMENT ON COLUMN comparisons.kind IS 'against or baseline';
COMMENT ON COLUMN comparisons.name IS 'The files given with --against, or the method given with --baseline';
COMMENT ON COLUMN comparisons.sha256 IS 'The hash of each file''s bytes; null for a baseline';
COMMENT ON COLUMN comparisons.created IS 'When it was computed, in UTC';

CREATE VIEW comparison_pairs AS
    SELECT run_id, location, year, period, sex, strata, comparison_id, age, age_end, measure, method, value, lower,
        upper, benchmark, benchmark_lower, benchmark_upper, error, ranked, life_table, yld, calculator, sampler
    FROM hale_store.comparison_pairs JOIN hale_store.populations USING (run_id, population_id);
COMMENT ON VIEW comparison_pairs IS 'Each estimate beside the value that it was compared against';
COMMENT ON COLUMN comparison_pairs.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN comparison_pairs.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN comparison_pairs.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN comparison_pairs.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN comparison_pairs.sex IS 'male, female or both';
COMMENT ON COLUMN comparison_pairs.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN comparison_pairs.comparison_id IS 'Its number within the run; see the view comparisons';
COMMENT ON COLUMN comparison_pairs.age IS 'The first age of the group';
COMMENT ON COLUMN comparison_pairs.age_end IS 'For a rate, the first age of the next group, infinite if open; null for an expectancy';
COMMENT ON COLUMN comparison_pairs.measure IS 'hale, le or yld_rate';
COMMENT ON COLUMN comparison_pairs.method IS 'The methods that set it apart from its rivals in the run';
COMMENT ON COLUMN comparison_pairs.value IS 'The point estimate';
COMMENT ON COLUMN comparison_pairs.lower IS 'The lower limit of its interval; null if it has none, or is an average over age groups';
COMMENT ON COLUMN comparison_pairs.upper IS 'The upper limit of the interval';
COMMENT ON COLUMN comparison_pairs.benchmark IS 'The value in the file';
COMMENT ON COLUMN comparison_pairs.benchmark_lower IS 'Its lower bound, if the file has one';
COMMENT ON COLUMN comparison_pairs.benchmark_upper IS 'Its upper bound';
COMMENT ON COLUMN comparison_pairs.error IS 'value minus benchmark';
COMMENT ON COLUMN comparison_pairs.ranked IS 'Whether every method has this population and age, so that it counts in the ranking';
COMMENT ON COLUMN comparison_pairs.life_table IS 'The life-table method; null if it has no bearing, or differs between populations';
COMMENT ON COLUMN comparison_pairs.yld IS 'The YLD estimator, likewise';
COMMENT ON COLUMN comparison_pairs.calculator IS 'The HALE calculator, likewise';
COMMENT ON COLUMN comparison_pairs.sampler IS 'The sampler. A run with several has each row once for each';

CREATE VIEW comparison_errors AS
    SELECT run_id, comparison_id, measure, sex, age, rank, method, populations, pairs, mae, mape, rmse, bias,
        coverage, intervals, life_table, yld, calculator, sampler
    FROM hale_store.comparison_errors;
COMMENT ON VIEW comparison_errors IS 'Errors against a benchmark, by method, sex and age. The totals have null for sex, age or both';
COMMENT ON COLUMN comparison_errors.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN comparison_errors.comparison_id IS 'Its number within the run; see the view comparisons';
COMMENT ON COLUMN comparison_errors.measure IS 'hale, le or yld_rate';
COMMENT ON COLUMN comparison_errors.sex IS 'male, female or both; null for all of these together';
COMMENT ON COLUMN comparison_errors.age IS 'The first age of the group; null for all ages together';
COMMENT ON COLUMN comparison_errors.rank IS '1 for the smallest mae of this measure, sex and age; null if the methods have no population in common';
COMMENT ON COLUMN comparison_errors.method IS 'The methods that set it apart from its rivals in the run';
COMMENT ON COLUMN comparison_errors.populations IS 'How many populations the row rests on';
COMMENT ON COLUMN comparison_errors.pairs IS 'How many pairs of estimate and benchmark it rests on';
COMMENT ON COLUMN comparison_errors.mae IS 'The mean absolute error, in the unit of the measure';
COMMENT ON COLUMN comparison_errors.mape IS 'The mean absolute error in percent of the benchmark, leaving out benchmarks of 0';
COMMENT ON COLUMN comparison_errors.rmse IS 'The root of the mean squared error';
COMMENT ON COLUMN comparison_errors.bias IS 'The mean of estimate minus benchmark';
COMMENT ON COLUMN comparison_errors.coverage IS 'The share, 0 to 1, of the run''s intervals that hold the benchmark; null without intervals';
COMMENT ON COLUMN comparison_errors.intervals IS 'How many of the pairs have an interval';
COMMENT ON COLUMN comparison_errors.life_table IS 'The life-table method; null if it has no bearing, or differs between populations';
COMMENT ON COLUMN comparison_errors.yld IS 'The YLD estimator, likewise';
COMMENT ON COLUMN comparison_errors.calculator IS 'The HALE calculator, likewise';
COMMENT ON COLUMN comparison_errors.sampler IS 'The sampler. A run with several has each row once for each';

CREATE VIEW comparison_matches AS
    SELECT run_id, comparison_id, measure, matched, ranked, only_in_run, only_in_benchmark
    FROM hale_store.comparison_matches;
COMMENT ON VIEW comparison_matches IS 'How many populations met the benchmark, and how many did not';
COMMENT ON COLUMN comparison_matches.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN comparison_matches.comparison_id IS 'Its number within the run; see the view comparisons';
COMMENT ON COLUMN comparison_matches.measure IS 'hale, le or yld_rate';
COMMENT ON COLUMN comparison_matches.matched IS 'Populations with a benchmark and an estimate by some method';
COMMENT ON COLUMN comparison_matches.ranked IS 'Those of them that every method covers';
COMMENT ON COLUMN comparison_matches.only_in_run IS 'Populations of the run that have the measure and met no benchmark';
COMMENT ON COLUMN comparison_matches.only_in_benchmark IS 'Populations of the benchmark that met no estimate';

CREATE VIEW comparison_differences AS
    SELECT run_id, location, year, period, sex, strata, comparison_id, age, measure, method, baseline, value,
        baseline_value, difference, lower, upper, width_ratio, life_table, yld, calculator, sampler
    FROM hale_store.comparison_differences JOIN hale_store.populations USING (run_id, population_id);
COMMENT ON VIEW comparison_differences IS 'Differences from a baseline method, with intervals from shared draws';
COMMENT ON COLUMN comparison_differences.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN comparison_differences.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN comparison_differences.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN comparison_differences.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN comparison_differences.sex IS 'male, female or both';
COMMENT ON COLUMN comparison_differences.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN comparison_differences.comparison_id IS 'Its number within the run; see the view comparisons';
COMMENT ON COLUMN comparison_differences.age IS 'The first age of the group';
COMMENT ON COLUMN comparison_differences.measure IS 'As in the view estimates';
COMMENT ON COLUMN comparison_differences.method IS 'The methods that set it apart from its rivals in the run';
COMMENT ON COLUMN comparison_differences.baseline IS 'The same for what was subtracted';
COMMENT ON COLUMN comparison_differences.value IS 'The method''s estimate';
COMMENT ON COLUMN comparison_differences.baseline_value IS 'The baseline''s estimate';
COMMENT ON COLUMN comparison_differences.difference IS 'value minus baseline_value';
COMMENT ON COLUMN comparison_differences.lower IS 'The lower limit of the difference, at the run''s level; null if the sampler makes no draws';
COMMENT ON COLUMN comparison_differences.upper IS 'The upper limit of the difference';
COMMENT ON COLUMN comparison_differences.width_ratio IS 'The width of the method''s own interval over that of the baseline''s';
COMMENT ON COLUMN comparison_differences.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN comparison_differences.yld IS 'The YLD estimator; null if the measure does not depend on one';
COMMENT ON COLUMN comparison_differences.calculator IS 'The HALE calculator; null if the measure does not depend on one';
COMMENT ON COLUMN comparison_differences.sampler IS 'The sampler. A run with several has each row once for each';

CREATE VIEW comparison_notes AS
    SELECT run_id, comparison_id, message FROM hale_store.comparison_notes;
COMMENT ON VIEW comparison_notes IS 'What a comparison assumed, averaged or left out';
COMMENT ON COLUMN comparison_notes.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN comparison_notes.comparison_id IS 'Its number within the run; see the view comparisons';
COMMENT ON COLUMN comparison_notes.message IS 'The note';
