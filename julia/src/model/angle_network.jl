struct AngleNetwork
    shed::Matrix{AffExpr}          # bus, period
    balance::Matrix{ConstraintRef} # bus, period
    cost::AffExpr                  # Of shedding and spill.
end

"Nodal balance, (1b) or (3b), and every line limit, (1c) or (3c)."
function add_angle_network!(model::Model, network::Network, exchange::Exchange)
    relief = exchange.relief
    shed = variables!(model, "shed", 0.0, relief.sheddable, relief.sheddable .> 0)
    spill = variables!(model, "spill", 0.0, relief.spillable, relief.spillable .> 0)
    balance, cost = Matrix{ConstraintRef}(undef, size(shed)), zero(AffExpr)
    for period in axes(shed, 2)
        outflow = add_flows!(model, network, period)
        for bus in axes(shed, 1)
            supply, demand = exchange.supply[bus, period], exchange.demand[bus, period]
            added, dropped = shed[bus, period], spill[bus, period]
            balance[bus, period] = @constraint(
                model,
                supply + added - dropped - outflow[bus] == demand,
                base_name = "balance[$bus,$period]",
            )
            add_to_expression!(cost, relief.shed_cost, added)
            add_to_expression!(cost, relief.spill_cost, dropped)
        end
    end
    return AngleNetwork(shed, balance, cost)
end

"One period's angles and line limits. Returns what flows out of each bus."
function add_flows!(model::Model, network::Network, period::Int)
    angle = AffExpr[
        network.references[island] == bus ?
            zero(AffExpr) :
            variable!(model, "angle[$bus,$period]", -Inf, Inf)
        for (bus, island) in enumerate(network.island)
    ]
    outflow = AffExpr[zero(AffExpr) for _ in angle]
    factors = scaled_susceptances(network)
    for (position, line) in enumerate(network.lines)
        factor = factors[position]
        shift = line.susceptance * line.phase_shift
        flow = @expression(
            model,
            factor * (angle[line.from_bus] - angle[line.to_bus]) - shift,
        )
        if isfinite(line.capacity)
            @constraint(
                model,
                -line.capacity <= flow <= line.capacity,
                base_name = "capacity[$position,$period]",
            )
        end
        add_to_expression!(outflow[line.from_bus], flow)
        add_to_expression!(outflow[line.to_bus], -1.0, flow)
    end
    return outflow
end
