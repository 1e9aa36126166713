-- A cell is known by its row in input_values. Each pair is stored once, and a pair that is absent does not covary.
CREATE TABLE hale_store.input_covariances (
    run_id INTEGER NOT NULL, file_id INTEGER NOT NULL, block INTEGER NOT NULL, cell INTEGER NOT NULL,
    other_cell INTEGER NOT NULL, covariance DOUBLE NOT NULL
);

CREATE VIEW input_covariances AS
    SELECT run_id, file_id, cell AS "row", other_cell AS other_row, covariance FROM hale_store.input_covariances;
COMMENT ON VIEW input_covariances IS 'The sampling covariance of the cells of a survey. Each pair is given once, and one that is absent does not covary';
COMMENT ON COLUMN input_covariances.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN input_covariances.file_id IS 'The file; see the view input_files';
COMMENT ON COLUMN input_covariances."row" IS 'One cell, by its row in the view inputs';
COMMENT ON COLUMN input_covariances.other_row IS 'The other cell; the same one for a variance';
COMMENT ON COLUMN input_covariances.covariance IS 'The covariance of their values';
