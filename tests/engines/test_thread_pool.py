import highspy
import pytest

import pybid


@pytest.mark.parametrize("commitment", ["relaxed", "binary"])
def test_the_users_own_highs_may_have_any_number_of_threads(commitment):
    case = pybid.example("two-bus")
    case = case.replace(generators=case.generators.assign(no_load_cost=[0, 110, 0]))
    costs = set()
    for threads in (3, 5, 1):
        costs.add(pybid.clear_markets(case, commitment=commitment, engine="python").cost)
        own = highspy.Highs()
        own.setOptionValue("output_flag", False)
        own.setOptionValue("threads", threads)
        own.addVar(0, 1)
        assert (own.run(), own.getModelStatus()) == (
            highspy.HighsStatus.kOk,
            highspy.HighsModelStatus.kOptimal,
        )
    assert len(costs) == 1
