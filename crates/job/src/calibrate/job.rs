//! The market and model sections of a job file.

use super::{Carry, Findings};

/// TOML, with every digit of each number.
pub(super) fn sections(findings: &Findings) -> String {
    let parameters = &findings.parameters;
    let model: String =
        parameters.named().iter().map(|(name, value)| format!("{name} = {value:?}\n")).collect();
    format!("{}[model]\nkind = \"{}\"\n{model}", market(&findings.carry), parameters.family())
}

/// All that comes before the model's section.
pub(super) fn market(carry: &Carry) -> String {
    let rate = match carry.rates[..] {
        [(_, rate)] => format!("{rate:?}"),
        _ => {
            let point = |(time, rate): &(f64, f64)| {
                format!("    {{ time = {time:?}, rate = {rate:?} }},\n")
            };
            format!("[\n{}]", carry.rates.iter().map(point).collect::<String>())
        }
    };
    format!(
        "# From snell calibrate. Add a contract section to make a job for snell price.\n\n\
         [market]\nspot = {:?}\nrate = {rate}\ndividend_yield = {:?}\n\n",
        carry.spot, carry.dividend_yield
    )
}
