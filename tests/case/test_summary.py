from pybid.case.case import describe


def test_summary(case):
    # Expected output is 0.75 x 128.5 + 0.25 x 17 = 100.625 MW over quarter hours, against demand of 224.
    assert describe(case).splitlines() == [
        "Grid        3 buses, 2 lines (1 with a limit), 1 island",
        "Generators  2 with 1,280.5 MW (1 fast-start, 0 must-run), cost -5.00 to 20.00 per MWh",
        "Renewables  2 with 70.0 MW, 25.2 MWh expected (45% of demand)",
        "Demand      2 loads, 56.0 MWh forecast, peak 116.0 MW",
        "Periods     2 of 0.25 h: 2024-06-17 13:00 to 2024-06-17 13:15",
        "Scenarios   2, probability 0.25 to 0.75; demand is uncertain",
        "Market      lost load 500 and spill 500 per MWh",
    ]


def test_notes_on_what_may_not_be_meant(case):
    stranded = case.replace(
        lines=None,
        renewables=None,
        renewable_scenarios=None,
        demand_scenarios=None,
        scenarios=None,
        demand=case.demand * 11.5,
        value_of_lost_load=10,
    )
    assert describe(stranded).splitlines()[7:] == [
        "Note: no generator or renewable can reach the demand at bus '2'.",
        "Note: demand is above all capacity plus expected renewable output in period '2024-06-17 13:15'.",
        "Note: shedding demand is cheaper than running generator 'coal'.",
    ]
