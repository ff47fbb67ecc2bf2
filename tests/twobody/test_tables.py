from conic_tables import worst_errors


def test_the_solvers_match_the_tables_at_every_edge():
    limits = {"ulp": 4, "eps * cond": 10}
    assert {name: error for name, (error, unit) in worst_errors().items() if not error <= limits[unit]} == {}
