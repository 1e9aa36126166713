CREATE TABLE hale_store.gap_tests (
    run_id INTEGER NOT NULL, model VARCHAR NOT NULL, term VARCHAR NOT NULL, value DOUBLE NOT NULL, se_robust DOUBLE,
    df DOUBLE, p_value DOUBLE, p_within_years DOUBLE, p_adjusted DOUBLE
);

CREATE VIEW gap_tests AS
    SELECT run_id, model, term, value, se_robust, df, p_value, p_within_years, p_adjusted
    FROM hale_store.gap_tests;
COMMENT ON VIEW gap_tests IS 'Tests of the fixed effects of the models of the gap, which allow for the years of an area being alike';
COMMENT ON COLUMN gap_tests.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN gap_tests.model IS 'I, II, III or IV';
COMMENT ON COLUMN gap_tests.term IS 'intercept, year, pc1...';
COMMENT ON COLUMN gap_tests.value IS 'The estimate, as in gap_terms';
COMMENT ON COLUMN gap_tests.se_robust IS 'Its standard error, clustered by area';
COMMENT ON COLUMN gap_tests.df IS 'The degrees of freedom of that standard error';
COMMENT ON COLUMN gap_tests.p_value IS 'The two-sided p-value of value / se_robust';
COMMENT ON COLUMN gap_tests.p_within_years IS 'For a component, the p-value when each year has an effect of its own; null if the areas do not differ in it';
COMMENT ON COLUMN gap_tests.p_adjusted IS 'For a component, the larger of the two p-values, adjusted by Holm''s method for the number of components. Below 0.05 it is a finding';
