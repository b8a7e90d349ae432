"Demand of 170 MW; units at 10, 30 and 35, of which only the last can move; wind of 50 or 10 MW."
function two_bus(; capacity = 100, changes...)
    moves = (up_cost = 40, down_cost = 34, up_limit = 20, down_limit = 40)
    return Case(;
        generators = [
            Generator(; bus = 1, p_max = 100, cost = 35, moves...),
            Generator(; bus = 1, p_max = 110, cost = 30, up_limit = 0, down_limit = 0),
            Generator(; bus = 2, p_max = 50, cost = 10, up_limit = 0, down_limit = 0),
        ],
        lines = [Line(; from_bus = 1, to_bus = 2, susceptance = 800, capacity = capacity)],
        renewables = [Renewable(; bus = 1, capacity = 50)],
        demand = reshape([80, 90], 2, 1),
        scenario_output = reshape([50, 10], 1, 1, 2),
        probability = [0.6, 0.4],
        value_of_lost_load = 200,
        changes...,
    )
end

one_bid(price, quantity) = Bids(fill(price, 1, 1, 1), fill(quantity, 1, 1, 1))

"What `action` throws."
function thrown(action)
    try
        action()
    catch failure
        return failure
    end
    return nothing
end
