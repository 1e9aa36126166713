-- Tables in hale_store are private. Users read the views, which keep their columns in every release.
-- Every table with a run_id column is loaded, copied and deleted with its run.
CREATE SCHEMA hale_store;

CREATE TABLE hale_store.registry (schema_version INTEGER NOT NULL, last_run_id INTEGER NOT NULL);
INSERT INTO hale_store.registry VALUES (0, 0);

CREATE TABLE hale_store.runs (
    run_id INTEGER NOT NULL, name VARCHAR, kind VARCHAR NOT NULL, parent_id INTEGER, created TIMESTAMP NOT NULL,
    seed BIGINT, draws INTEGER, level DOUBLE, study VARCHAR NOT NULL, versions VARCHAR NOT NULL
);
CREATE TABLE hale_store.methods (
    run_id INTEGER NOT NULL, kind VARCHAR NOT NULL, label VARCHAR NOT NULL, name VARCHAR NOT NULL,
    parameters VARCHAR NOT NULL, summary VARCHAR, citation VARCHAR, unit VARCHAR, plugin VARCHAR, version VARCHAR,
    model VARCHAR
);
CREATE TABLE hale_store.plugin_files (
    run_id INTEGER NOT NULL, path VARCHAR NOT NULL, sha256 VARCHAR NOT NULL, source VARCHAR NOT NULL
);
CREATE TABLE hale_store.input_files (
    run_id INTEGER NOT NULL, file_id INTEGER NOT NULL, role VARCHAR NOT NULL, name VARCHAR NOT NULL,
    format VARCHAR NOT NULL, sha256 VARCHAR NOT NULL, notes VARCHAR NOT NULL
);
CREATE TABLE hale_store.input_values (
    run_id INTEGER NOT NULL, file_id INTEGER NOT NULL, location VARCHAR, year INTEGER, period VARCHAR, sex VARCHAR,
    strata VARCHAR, age FLOAT, age_end FLOAT, measure VARCHAR NOT NULL, value DOUBLE, lower DOUBLE, upper DOUBLE,
    "row" INTEGER
);
CREATE TABLE hale_store.populations (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, location VARCHAR, year INTEGER, period VARCHAR,
    sex VARCHAR NOT NULL, strata VARCHAR
);
CREATE TABLE hale_store.combinations (
    run_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, life_table VARCHAR, yld VARCHAR, calculator VARCHAR,
    sampler VARCHAR
);
CREATE TABLE hale_store.estimates (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, age INTEGER NOT NULL,
    measure VARCHAR NOT NULL, value DOUBLE NOT NULL, lower DOUBLE, upper DOUBLE
);
CREATE TABLE hale_store.life_tables (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, age INTEGER NOT NULL,
    n INTEGER, mx DOUBLE, qx DOUBLE, ax DOUBLE, lx DOUBLE, dx DOUBLE, "nLx" DOUBLE, ex DOUBLE
);
CREATE TABLE hale_store.morbidity_curves (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, combination_id INTEGER NOT NULL, age INTEGER NOT NULL,
    n INTEGER, qx DOUBLE, ax DOUBLE, lx DOUBLE, dx DOUBLE, ex DOUBLE
);
CREATE TABLE hale_store.notes (
    run_id INTEGER NOT NULL, population_id INTEGER, kind VARCHAR NOT NULL, message VARCHAR NOT NULL
);
CREATE TABLE hale_store.models (name VARCHAR NOT NULL, created TIMESTAMP NOT NULL, document VARCHAR NOT NULL);
