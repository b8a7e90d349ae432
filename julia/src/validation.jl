const ROUNDING = 1.0e-6

"Throw an `ArgumentError` that lists every problem, if there is one."
function validate(case::Case)
    problems = String[]
    for name in (:generators, :lines, :renewables)
        for (position, device) in enumerate(getfield(case, name))
            for problem in broken(rules(device, 1:bus_count(case)))
                push!(problems, "$name[$position]: $problem")
            end
        end
    end
    misshapen = broken(shape_rules(case))
    append!(problems, isempty(misshapen) ? broken(value_rules(case)) : misshapen)
    return reject(problems)
end

function validate(bids::Bids, case::Case)
    shape = (size(bids.prices, 1), length(case.renewables), period_count(case))
    if !(size(bids.prices) == size(bids.quantities) == shape)
        reject([
            "prices and quantities must have the size $shape: segment, renewable, period",
        ])
    end
    offered = dropdims(sum(bids.quantities; dims = 1); dims = 1)
    checks = [
        all(isfinite, bids.prices) => "prices must be finite",
        all(is_amount, bids.quantities) => "quantities must be finite and not negative",
        !any(offered .> capacities(case) .+ ROUNDING) =>
            "a plant offers more than its capacity",
    ]
    return reject(broken(checks))
end

broken(checks) = String[message for (holds, message) in checks if !holds]
reject(problems) = isempty(problems) ? nothing : throw(ArgumentError(join(problems, "\n")))
is_amount(number) = isfinite(number) && number >= 0

function rules(unit::Generator, buses)
    costs = (unit.cost, unit.up_cost, unit.down_cost, unit.no_load_cost)
    limits = (unit.ramp_up, unit.ramp_down, unit.up_limit, unit.down_limit)
    commitment = unit.initial_commitment
    return [
        (unit.bus in buses) => "bus must be in $buses",
        (-Inf < unit.p_min <= unit.p_max < Inf) =>
            "p_min and p_max must be finite and in order",
        all(isfinite, costs) => "costs must be finite",
        is_amount(unit.startup_cost) => "startup_cost must be finite and not negative",
        !(unit.down_cost > unit.up_cost) => "down_cost must not exceed up_cost",
        all(>=(0), limits) => "ramps and redispatch limits must not be negative or NaN",
        !isinf(unit.initial_output) => "initial_output must be finite, or NaN for none",
        !(commitment < 0 || commitment > 1) => "initial_commitment must be from 0 to 1",
    ]
end

function rules(line::Line, buses)
    return [
        (line.from_bus in buses && line.to_bus in buses) => "both ends must be in $buses",
        (line.from_bus != line.to_bus) => "from_bus and to_bus must differ",
        (0 < abs(line.susceptance) < Inf) => "susceptance must be finite and not 0",
        (line.capacity >= 0) => "capacity must not be negative or NaN",
        isfinite(line.phase_shift) => "phase_shift must be finite",
    ]
end

function rules(plant::Renewable, buses)
    return [
        (plant.bus in buses) => "bus must be in $buses",
        is_amount(plant.capacity) => "capacity must be finite and not negative",
    ]
end

function shape_rules(case::Case)
    output = (length(case.renewables), period_count(case), scenario_count(case))
    demand = (size(case.demand)..., scenario_count(case))
    return [
        !isempty(case.demand) => "demand needs at least one bus and one period",
        !isempty(case.generators) => "a case needs at least one generator",
        (isempty(case.renewables) || scenario_count(case) > 0) =>
            "renewables need scenario_output",
        (size(case.scenario_output) == output) =>
            "scenario_output must have the size $output",
        (size(case.scenario_demand) == demand) =>
            "scenario_demand must have the size $demand",
    ]
end

function value_rules(case::Case)
    output, probability = case.scenario_output, case.probability
    possible = all(is_amount, output) && !any(output .> capacities(case) .+ ROUNDING)
    whole = isempty(probability) || abs(sum(probability) - 1) <= ROUNDING
    return [
        all(isfinite, case.demand) => "demand must be finite",
        all(isfinite, case.scenario_demand) => "scenario_demand must be finite",
        possible => "scenario_output must be from 0 to each plant's capacity",
        (all(is_amount, probability) && whole) =>
            "probability must be at least 0 and sum to 1",
        (0 < case.value_of_lost_load < Inf) =>
            "value_of_lost_load must be positive and finite",
        is_amount(case.spill_cost) => "spill_cost must be finite and not negative",
        (0 < case.period_hours < Inf) => "period_hours must be positive and finite",
    ]
end
