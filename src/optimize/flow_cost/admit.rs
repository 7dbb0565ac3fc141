//! What the flow-cost model cannot take on.

use crate::operation::Problem;
use crate::optimize::Refusal;
use crate::study::{Addition, Circuits, Corridor, Method, Security, Settings};

const NAMED: usize = 5;

pub fn admit(problem: &Problem) -> Result<(), Refusal> {
    admit_settings(&problem.settings)?;
    let (network, settings) = (problem.network, &problem.settings);
    let refuse = |cause: String| {
        Err(Refusal {
            setting: "Network model",
            message: format!("flow-cost {cause}, or use the transport or dc model."),
        })
    };
    let sheets = [
        ("Stages", problem.stages() > 1, "plans a single stage. Keep one row of"),
        ("Scenarios", problem.horizon.scenarios.len() > 1, "serves a single forecast. Keep one row of"),
        ("Transformers", !network.transformers.is_empty(), "prices no substations. Empty"),
    ];
    if let Some((sheet, _, cause)) = sheets.into_iter().find(|sheet| sheet.1) {
        return refuse(format!("{cause} the {sheet} sheet"));
    }
    if let Some(bus) = network.buses.iter().find(|bus| bus.min_new_lines > 0) {
        return refuse(format!("buys capacity by the MW and counts no lines. Clear Min new lines (bus {})", bus.id));
    }
    type Check<'a> = (&'a dyn Fn(&Corridor) -> bool, &'a str);
    let checks: [Check; 3] = [
        (&is_priced_without_capacity, "prices each MW at Cost / Capacity. Give a Capacity (MW) to"),
        (
            &has_several_prices,
            "needs one price per MW, which Options and a choice of Line types do not give. Offer one kind of circuit on",
        ),
        (&|corridor| angle_limit_binds(corridor, settings), "has no angles to limit. Clear Max angle (deg) on"),
    ];
    for (offends, cause) in checks {
        let offenders: Vec<usize> =
            (0..network.corridors.len()).filter(|&at| offends(&network.corridors[at])).collect();
        let names: Vec<String> = offenders.iter().take(NAMED).map(|&at| network.corridor_label(at)).collect();
        match offenders.len() {
            0 => {}
            1..=NAMED => return refuse(format!("{cause} {}", names.join(", "))),
            count => return refuse(format!("{cause} {} and {} more", names.join(", "), count - NAMED)),
        }
    }
    Ok(())
}

fn admit_settings(settings: &Settings) -> Result<(), Refusal> {
    let method = settings.method;
    if !matches!(method, Method::Auto | Method::Milp | Method::Ga) {
        let message =
            format!("{method} works on whole circuits, and flow-cost has none. Use auto or milp for the LP, or ga.");
        return Err(Refusal { setting: "Method", message });
    }
    let unsupported = [
        ("Security", settings.security != Security::None, "has no whole circuits to lose. Set Security to none"),
        ("Energy price", settings.energy_price_per_mwh.is_some(), "has linear costs only. Clear Energy price"),
        (
            "Shedding allowance (MW)",
            settings.shedding_allowance_mw > 0.0,
            "sheds load only at a price. Set Shedding allowance (MW) to 0 and give a Shedding cost",
        ),
        ("Trade-off", settings.trade_off == Some(true), "traces no front of whole plans. Set Trade-off to no"),
    ];
    match unsupported.into_iter().find(|setting| setting.1) {
        Some((setting, _, cause)) => {
            Err(Refusal { setting, message: format!("flow-cost {cause}, or use the transport or dc model.") })
        }
        None => Ok(()),
    }
}

fn additions(corridor: &Corridor) -> impl Iterator<Item = &Addition> {
    corridor.options.iter().filter(|option| option.circuits.count > 0)
}

fn in_service(corridor: &Corridor) -> impl Iterator<Item = &Circuits> {
    additions(corridor).map(|option| &option.circuits).chain([&corridor.existing]).filter(|bundle| bundle.count > 0)
}

fn is_priced_without_capacity(corridor: &Corridor) -> bool {
    let is_unlimited_already = corridor.existing.count > 0 && corridor.existing.capacity_mw.is_infinite();
    !is_unlimited_already && corridor.options[1..].iter().any(|new| new.cost > 0.0 && new.capacity_mw().is_infinite())
}

fn has_several_prices(corridor: &Corridor) -> bool {
    fn differ(mut values: impl Iterator<Item = f64>) -> bool {
        values.next().is_some_and(|first| values.any(|value| (value - first).abs() > 1e-9 * first.abs()))
    }
    differ(additions(corridor).map(|option| option.cost / option.capacity_mw()))
        || differ(in_service(corridor).map(|bundle| bundle.loss_cost_per_mwh))
        || additions(corridor).any(|option| option.min_flow_mw > 0.0)
        || !corridor.options.is_sorted_by_key(Addition::capacity_mw)
}

fn angle_limit_binds(corridor: &Corridor, settings: &Settings) -> bool {
    let mw_at_1_pu = settings.base_mva * corridor.max_angle_deg.to_radians() / corridor.tap_ratio;
    in_service(corridor)
        .any(|bundle| mw_at_1_pu / bundle.reactance_pu.abs() < settings.loading_limit * bundle.capacity_mw)
}
