-- JSON: a measure, or * for any, with the kind of error that its bounds stand for. Null in runs of release 1.0.
ALTER TABLE hale_store.input_files ADD COLUMN errors VARCHAR;
