"""Balances over a whole catalytic column, from its ports and its rate laws rather than from its own rows."""

from pyomo.environ import value


def balances(column):
    """{what is conserved: (in, out)}"""
    mixture, bed = column.stage_model.mixture, column.stage_model.bed
    products = [column.streams[name] for name in ("distillate", "bottoms")]
    feeds = [stream for name, stream in column.streams.items() if name not in ("distillate", "bottoms")]
    reactive = [stage for stage in column.stages() if stage.catalyst is not None]

    def flow(streams, name):
        return sum(value(stream.flow_mol * stream.mole_frac_comp[name]) for stream in streams)

    def made(name):
        return sum(
            reaction.stoichiometry.get(name, 0)
            * bed.mass
            * value(reaction.rate(value(tray.liquid_out.temperature), tray.block.reacting_activities))
            for tray in reactive
            for reaction in bed.reactions
        )

    def enthalpy(stream, kind, pressure):
        x = stream.mole_frac_comp.extract_values()
        return value(stream.flow_mol) * getattr(mixture.at(value(stream.temperature), value(pressure), x, x), kind)

    top = "vapor_enthalpy" if column.config.condenser == "partial" else "liquid_enthalpy"
    entering = sum(enthalpy(feed, "feed_enthalpy", feed.tray_pressure) for feed in feeds)
    leaving = sum(
        enthalpy(each, kind, each.pressure) for each, kind in zip(products, (top, "liquid_enthalpy"), strict=True)
    )
    return {name: (flow(feeds, name) + made(name), flow(products, name)) for name in mixture.components} | {
        "energy": (entering + value(column.reboiler_duty[0]), leaving + value(column.condenser_duty[0]))
    }
