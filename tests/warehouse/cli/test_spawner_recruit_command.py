import numpy as np

from broodbook.cli.fitting import print_fits


def test_only_a_fit_with_covariates_depends_on_them(warehouse, tmp_path, capsys):
    generator = np.random.default_rng(1)
    years, spawners, warmth = np.arange(1990, 2010), generator.integers(2_000, 40_000, 20), generator.normal(8, 1, 20)
    recruits = spawners * np.exp(1.5 - np.log1p(1e-4 * spawners) + 0.3 * (warmth - 8) + generator.normal(0, 0.1, 20))

    def load(name, header, *columns):
        np.savetxt(tmp_path / name, np.c_[columns], "%.10g", ",", header=header, comments="")
        warehouse.load(tmp_path / name, stock="bear-sockeye")

    load("broods.csv", "brood_year,spawners,recruits", years, spawners, recruits.round())
    warehouse.fit("ricker")
    load("sea.csv", "Year,SST", years + 2, warmth)
    print_fits(warehouse.fit("beverton-holt", options={"covariates": {"sst": -2}}), warehouse)
    printed = " ".join(capsys.readouterr().out.split())
    assert "sst in the brood year + 2" in printed and "ricker, independent" in printed
    lower, upper = warehouse.sql("select lower, upper from marts.parameter_estimate where term = 'sst'").row(0)
    assert 0.15 < lower < 0.3 < upper < 0.45
    load("revised.csv", "Year,SST", years + 2, warmth[::-1])
    assert warehouse.sql("select model from results.fit where is_stale").item() == "beverton-holt"
