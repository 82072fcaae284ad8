-- How far two samplers' summaries of one posterior may lie apart by chance. A summary's "spread" is its standard
-- error times the square root of the number of effective draws. A mean's spread is the posterior SD itself.

-- Four standard errors of the difference, because a study has thousands of figures. Each side is credited with the
-- 400 effective draws that a fit needs here to count as converged, unless the report says that it had fewer.
create or replace temp macro monte_carlo_tolerance(spread, printed_draws := 400) as
    4 * spread * sqrt(1 / 400 + 1 / printed_draws);

-- A normal quantile's spread is sqrt(p (1 - p)) over the density there: at p = 0.5, and at p = 0.025.
create or replace temp macro spread_of_median(sd) as 1.2533 * sd;
create or replace temp macro spread_of_bound(sd) as 2.6713 * sd;

-- An SD's spread is sd * sqrt((kurtosis - 1) / 4). The kurtosis is that of a gamma with the same CV, 3 + 6 cv².
create or replace temp macro spread_of_sd(sd, cv) as sd * sqrt(0.5 + 1.5 * cv * cv);

-- The CV of a number of fish, by the delta method. Abundances are lognormal, which has a longer tail than a gamma.
create or replace temp macro spread_of_cv(cv) as
    cv * sqrt(0.5 + 2 * cv ** 2 + 2.75 * cv ** 4 + 1.5 * cv ** 6 + 0.25 * cv ** 8);
