CREATE TABLE hale_store.gap_terms (
    run_id INTEGER NOT NULL, model VARCHAR NOT NULL, term VARCHAR NOT NULL, value DOUBLE NOT NULL, se DOUBLE
);
CREATE TABLE hale_store.gap_models (
    run_id INTEGER NOT NULL, model VARCHAR NOT NULL, description VARCHAR NOT NULL, status VARCHAR NOT NULL,
    message VARCHAR
);
CREATE TABLE hale_store.gap_components (
    run_id INTEGER NOT NULL, component INTEGER NOT NULL, eigenvalue DOUBLE NOT NULL, explained DOUBLE NOT NULL,
    cumulative DOUBLE NOT NULL, used BOOLEAN NOT NULL
);
CREATE TABLE hale_store.gap_loadings (
    run_id INTEGER NOT NULL, component INTEGER NOT NULL, indicator VARCHAR NOT NULL, loading DOUBLE NOT NULL
);
CREATE TABLE hale_store.gap_panel (
    run_id INTEGER NOT NULL, population_id INTEGER NOT NULL, age INTEGER NOT NULL, le DOUBLE NOT NULL,
    hale DOUBLE NOT NULL, gap DOUBLE NOT NULL
);

CREATE VIEW gap_terms AS
    SELECT run_id, model, term, value, se
    FROM hale_store.gap_terms;
COMMENT ON VIEW gap_terms IS 'The estimates of the models of the gap. They are associations, not causes';
COMMENT ON COLUMN gap_terms.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN gap_terms.model IS 'I, II, III or IV; PCA for the eigenvalues of the components in model IV';
COMMENT ON COLUMN gap_terms.term IS 'intercept, year, pc1...; var_location, var_year, cov_location_year, var_residual, icc; r2_marginal, r2_conditional, aic_ml, bic_ml; eigenvalue1...';
COMMENT ON COLUMN gap_terms.value IS 'The estimate, by REML; AIC and BIC are from refits by maximum likelihood';
COMMENT ON COLUMN gap_terms.se IS 'The standard error of a fixed effect; null for other terms';

CREATE VIEW gap_models AS
    SELECT run_id, model, description, status, message
    FROM hale_store.gap_models;
COMMENT ON VIEW gap_models IS 'How the fit of each model of the gap went';
COMMENT ON COLUMN gap_models.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN gap_models.model IS 'I, II, III or IV';
COMMENT ON COLUMN gap_models.description IS 'What the model holds';
COMMENT ON COLUMN gap_models.status IS 'ok, singular (a variance is on its boundary) or failed (the model has no terms)';
COMMENT ON COLUMN gap_models.message IS 'Why it is singular or failed';

CREATE VIEW gap_components AS
    SELECT run_id, component, eigenvalue, explained, cumulative, used
    FROM hale_store.gap_components;
COMMENT ON VIEW gap_components IS 'The principal components of the standardised indicators';
COMMENT ON COLUMN gap_components.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN gap_components.component IS 'Its number, from 1';
COMMENT ON COLUMN gap_components.eigenvalue IS 'Its variance';
COMMENT ON COLUMN gap_components.explained IS 'Its share of the variance of all the indicators';
COMMENT ON COLUMN gap_components.cumulative IS 'That share, with those of the components before it';
COMMENT ON COLUMN gap_components.used IS 'Whether it is in model IV';

CREATE VIEW gap_loadings AS
    SELECT run_id, component, indicator, loading
    FROM hale_store.gap_loadings;
COMMENT ON VIEW gap_loadings IS 'The weight of each indicator in each principal component';
COMMENT ON COLUMN gap_loadings.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN gap_loadings.component IS 'Its number, from 1';
COMMENT ON COLUMN gap_loadings.indicator IS 'The indicator';
COMMENT ON COLUMN gap_loadings.loading IS 'Its weight. The squares of a component sum to 1, and its largest weight is positive';

CREATE VIEW gap_panel AS
    SELECT run_id, location, year, period, sex, strata, age, le, hale, gap
    FROM hale_store.gap_panel
    JOIN hale_store.populations USING (run_id, population_id);
COMMENT ON VIEW gap_panel IS 'The areas and years to which the models of the gap were fitted';
COMMENT ON COLUMN gap_panel.run_id IS 'The run; see the view runs';
COMMENT ON COLUMN gap_panel.location IS 'The place, as the inputs spell it';
COMMENT ON COLUMN gap_panel.year IS 'The year, or the middle year of a period, rounded down';
COMMENT ON COLUMN gap_panel.period IS 'The text of a period, such as 2016-2018; null for a single year';
COMMENT ON COLUMN gap_panel.sex IS 'male, female or both';
COMMENT ON COLUMN gap_panel.strata IS 'The values of the --by columns, as name=value; null without any';
COMMENT ON COLUMN gap_panel.age IS 'The age at which the expectancies are taken';
COMMENT ON COLUMN gap_panel.le IS 'Life expectancy';
COMMENT ON COLUMN gap_panel.hale IS 'HALE';
COMMENT ON COLUMN gap_panel.gap IS 'le - hale';
