"""Bue's Table 3 and Reimer's Table 5 have no sums, so they are checked against the reports' other tables and text."""

SOURCES = "from history.age_source where source_id = 'bue-2012' and age_basis <> 'none'"
OBSERVED = "from history.observation where source_id = 'bue-2012'"


def rows(built, query):
    return set(built.sql(query).rows())


def test_bues_fisheries_with_ages_are_those_of_appendix_a6_but_for_one_erratum(built):
    marked = rows(built, f"select year, fishery {SOURCES} and fishery is not null")
    assert marked ^ rows(built, f"select year, fishery {OBSERVED} and quantity = 'harvest_at_age'") == {
        (2011, "commercial")
    }
    filled = rows(built, f"select year, fishery {SOURCES} and age_basis = 'mean'")
    assert filled == {(year, "subsistence") for year in range(1976, 2001)}


def test_bues_weirs_with_ages_have_counts_and_give_the_years_of_appendix_a6(built):
    marked = rows(built, f"select year, site_id {SOURCES} and method = 'weir'")
    counted = rows(
        built, f"select year, site_id {OBSERVED} and quantity = 'site_count' and method = 'weir' and value > 0"
    )
    assert marked <= counted
    assert {(year,) for year, _ in marked} == rows(built, f"select year {OBSERVED} and quantity = 'escapement_at_age'")


def test_reimers_criteria_agree_with_the_discussion(built):
    def stocks(criterion, judgement):
        query = (
            f"select stock_id from marts.goal_criterion where criterion = '{criterion}' and judgement = '{judgement}'"
        )
        return {stock_id.split("-")[0] for (stock_id,) in rows(built, query)}

    assert stocks("inseason-assessment", "yes") == stocks("data-quality", "high") == {"deshka"}
    assert stocks("harvest-rate", "medium") == {"eastside"}
    assert stocks("data-quantity", "low") == {"yentna"}
    assert len(stocks("issues-with-asl", "yes")) == 4
