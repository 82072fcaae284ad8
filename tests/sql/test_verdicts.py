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
