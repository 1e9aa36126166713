CREATE VIEW estimates AS
    SELECT run_id, location, year, period, sex, strata, age, measure, value, lower, upper,
        CASE WHEN lower IS NOT NULL THEN level END AS level, life_table, yld, calculator, sampler
    FROM hale_store.estimates
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id)
    JOIN hale_store.runs USING (run_id);
COMMENT ON VIEW estimates IS 'One row for each population, age, measure and combination of methods';
COMMENT ON COLUMN estimates.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN estimates.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN estimates.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN estimates.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN estimates.sex IS 'male, female or both';
COMMENT ON COLUMN estimates.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN estimates.age IS 'The first age of the group';
COMMENT ON COLUMN estimates.measure IS 'le, hale and gap in years; yld_rate per person; li_, hli_ and hli_li_ with the name of a metric';
COMMENT ON COLUMN estimates.value IS 'The point estimate';
COMMENT ON COLUMN estimates.lower IS 'The lower limit of the interval; null where nothing is uncertain';
COMMENT ON COLUMN estimates.upper IS 'The upper limit of the interval';
COMMENT ON COLUMN estimates.level IS 'The level of the interval, such as 0.95';
COMMENT ON COLUMN estimates.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN estimates.yld IS 'The YLD estimator, as it would be typed; null if none ran';
COMMENT ON COLUMN estimates.calculator IS 'The HALE calculator, as it would be typed; null if none ran';
COMMENT ON COLUMN estimates.sampler IS 'The uncertainty sampler, as it would be typed';

CREATE VIEW life_tables AS
    SELECT run_id, location, year, period, sex, strata, age, n, mx, qx, ax, lx, dx, "nLx", ex, life_table
    FROM hale_store.life_tables
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW life_tables IS 'The life tables, at every age';
COMMENT ON COLUMN life_tables.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN life_tables.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN life_tables.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN life_tables.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN life_tables.sex IS 'male, female or both';
COMMENT ON COLUMN life_tables.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN life_tables.age IS 'The first age of the group';
COMMENT ON COLUMN life_tables.n IS 'The width of the group in years; null for the open group';
COMMENT ON COLUMN life_tables.mx IS 'Deaths per person-year';
COMMENT ON COLUMN life_tables.qx IS 'The probability of dying in the group';
COMMENT ON COLUMN life_tables.ax IS 'Years lived in the group by those who die in it';
COMMENT ON COLUMN life_tables.lx IS 'Survivors, of 100,000 at the first age';
COMMENT ON COLUMN life_tables.dx IS 'Deaths in the group';
COMMENT ON COLUMN life_tables."nLx" IS 'Person-years lived in the group: Lx, which SQL could not tell from lx';
COMMENT ON COLUMN life_tables.ex IS 'Life expectancy';
COMMENT ON COLUMN life_tables.life_table IS 'The life-table method, as it would be typed';

CREATE VIEW morbidity_curves AS
    SELECT run_id, location, year, period, sex, strata, age, n, qx, ax, lx, dx, ex, life_table, yld, calculator
    FROM hale_store.morbidity_curves
    JOIN hale_store.populations USING (run_id, population_id)
    JOIN hale_store.combinations USING (run_id, combination_id);
COMMENT ON VIEW morbidity_curves IS 'The life tables of staying healthy, for runs with a metric';
COMMENT ON COLUMN morbidity_curves.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN morbidity_curves.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN morbidity_curves.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN morbidity_curves.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN morbidity_curves.sex IS 'male, female or both';
COMMENT ON COLUMN morbidity_curves.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN morbidity_curves.age IS 'The first age of the group';
COMMENT ON COLUMN morbidity_curves.n IS 'The width of the group in years; null for the open group';
COMMENT ON COLUMN morbidity_curves.qx IS 'The probability of losing health in the group';
COMMENT ON COLUMN morbidity_curves.ax IS 'Healthy years in the group of those who lose health in it';
COMMENT ON COLUMN morbidity_curves.lx IS 'Still healthy, of 100,000 at the first age';
COMMENT ON COLUMN morbidity_curves.dx IS 'Losses of health in the group';
COMMENT ON COLUMN morbidity_curves.ex IS 'HALE';
COMMENT ON COLUMN morbidity_curves.life_table IS 'The life-table method, as it would be typed';
COMMENT ON COLUMN morbidity_curves.yld IS 'The YLD estimator, as it would be typed; null if none ran';
COMMENT ON COLUMN morbidity_curves.calculator IS 'The HALE calculator, as it would be typed; null if none ran';

CREATE VIEW notes AS
    SELECT run_id, location, year, period, sex, strata, kind, message
    FROM hale_store.notes LEFT JOIN hale_store.populations USING (run_id, population_id);
COMMENT ON VIEW notes IS 'What was chosen, assumed, repaired or skipped. A note with no sex is about the whole run';
COMMENT ON COLUMN notes.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN notes.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN notes.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN notes.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN notes.sex IS 'male, female or both';
COMMENT ON COLUMN notes.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN notes.kind IS 'choice, caveat, note or skip';
COMMENT ON COLUMN notes.message IS 'The note';

CREATE VIEW runs AS
    SELECT run_id, name, kind, parent_id, created,
        (SELECT count(*) FROM hale_store.populations p WHERE p.run_id = r.run_id) AS populations,
        seed, draws, level, study, versions
    FROM hale_store.runs r;
COMMENT ON VIEW runs IS 'One row for each run';
COMMENT ON COLUMN runs.run_id IS 'Counts up from 1, and is never used again';
COMMENT ON COLUMN runs.name IS 'As given with --name';
COMMENT ON COLUMN runs.kind IS 'The command that made it, such as run, gap or plan';
COMMENT ON COLUMN runs.parent_id IS 'The run that it analyses, if any';
COMMENT ON COLUMN runs.created IS 'When it was computed, in UTC';
COMMENT ON COLUMN runs.populations IS 'How many populations it has, skipped ones included';
COMMENT ON COLUMN runs.seed IS 'The seed of its random numbers';
COMMENT ON COLUMN runs.draws IS 'The number of draws';
COMMENT ON COLUMN runs.level IS 'The level of its intervals';
COMMENT ON COLUMN runs.study IS 'Its options, as JSON';
COMMENT ON COLUMN runs.versions IS 'The versions of Python and of the packages, as JSON';

CREATE VIEW run_methods AS
    SELECT run_id, kind, label, name, parameters, summary, citation, plugin, version, model FROM hale_store.methods;
COMMENT ON VIEW run_methods IS 'The methods that each run used';
COMMENT ON COLUMN run_methods.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN run_methods.kind IS 'life_table, yld, calculator, sampler or metric';
COMMENT ON COLUMN run_methods.label IS 'The method as it would be typed';
COMMENT ON COLUMN run_methods.name IS 'Its name alone';
COMMENT ON COLUMN run_methods.parameters IS 'All of its parameters, as JSON';
COMMENT ON COLUMN run_methods.summary IS 'What it does';
COMMENT ON COLUMN run_methods.citation IS 'What to cite';
COMMENT ON COLUMN run_methods.plugin IS 'The package or file that it came from';
COMMENT ON COLUMN run_methods.version IS 'The version of the package, or the hash of the file';
COMMENT ON COLUMN run_methods.model IS 'The fitted model, as JSON, if it is one';

CREATE VIEW plugin_files AS
    SELECT run_id, path, sha256, source FROM hale_store.plugin_files;
COMMENT ON VIEW plugin_files IS 'The source of each --plugin file. It is kept for the record, and never run from here';
COMMENT ON COLUMN plugin_files.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN plugin_files.path IS 'Where the file was';
COMMENT ON COLUMN plugin_files.sha256 IS 'The hash of its bytes';
COMMENT ON COLUMN plugin_files.source IS 'Its text';

CREATE VIEW input_files AS
    SELECT run_id, file_id, role, name, format, sha256 FROM hale_store.input_files;
COMMENT ON VIEW input_files IS 'The files that each run read';
COMMENT ON COLUMN input_files.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN input_files.file_id IS 'Its number within the run';
COMMENT ON COLUMN input_files.role IS 'input or reference';
COMMENT ON COLUMN input_files.name IS 'As the user named it';
COMMENT ON COLUMN input_files.format IS 'The reader that recognised it';
COMMENT ON COLUMN input_files.sha256 IS 'The hash of its bytes';

CREATE VIEW inputs AS
    SELECT run_id, file_id, location, year, period, sex, strata, age, age_end, measure, value, lower, upper, "row"
    FROM hale_store.input_values;
COMMENT ON VIEW inputs IS 'The tidy rows from which a run can be repeated. A null key applies to every population';
COMMENT ON COLUMN inputs.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN inputs.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN inputs.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN inputs.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN inputs.sex IS 'male, female or both';
COMMENT ON COLUMN inputs.strata IS 'The values of the --by columns, as JSON';
COMMENT ON COLUMN inputs.file_id IS 'The file; see the view input_files';
COMMENT ON COLUMN inputs.age IS 'The first age of the group; null for an indicator';
COMMENT ON COLUMN inputs.age_end IS 'The first age of the next group; infinite if open, null if the file does not say';
COMMENT ON COLUMN inputs.measure IS 'The quantity or indicator';
COMMENT ON COLUMN inputs.value IS 'In persons, or per person; null if blank';
COMMENT ON COLUMN inputs.lower IS 'The lower 95% bound';
COMMENT ON COLUMN inputs.upper IS 'The upper 95% bound';
COMMENT ON COLUMN inputs."row" IS 'The row of the file';

CREATE VIEW models AS
    SELECT name, created, document FROM hale_store.models;
COMMENT ON VIEW models IS 'Fitted models, for --yld NAME. Of several with one name, the latest is used';
COMMENT ON COLUMN models.name IS 'As given with --name';
COMMENT ON COLUMN models.created IS 'When it was stored, in UTC';
COMMENT ON COLUMN models.document IS 'The model, as the JSON of a model file';
