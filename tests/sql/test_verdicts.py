"""The columns that a reader takes an answer from, on a few rows that can be worked by hand."""


def test_a_ratio_of_sums_is_over_complete_broods_with_spawners(warehouse, write):
    broods = """
        Brood year,Escapement,1.2,1.3
        2000,,400,500
        2001,100,100,200
        2002,300,200,300
        2003,600,50,
        2004,700,,
    """
    warehouse.load(write(broods), stock="bear-sockeye")
    sums = "select sum(complete_spawners), sum(complete_recruits), sum(recruits) from marts.spawner_recruit"
    assert warehouse.sql(sums).row(0) == (100 + 300, 300 + 500, 900 + 300 + 500 + 50)


def test_the_status_has_the_recommended_forecast_beside_the_prior_year_range(built):
    status = built.sql("from marts.stock_status where stock_id = 'kuskokwim-chinook'").row(0, named=True)
    assert (round(status["forecast_lower"], -3), round(status["forecast_upper"], -3)) == (108_000, 160_000)
    shown = built.sql(
        "select stock_id, recommended_season, recommended_method, recommended_forecast, recommended_lower, "
        "recommended_upper from marts.stock_status where recommended_season is not null order by all"
    )
    chosen = built.sql("select stock_id, year, method, estimate, lower, upper from marts.recommended_forecast")
    assert shown.height > 10
    assert shown.rows() == sorted(chosen.rows())
