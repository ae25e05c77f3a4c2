//! One step of paths that hold a policy's hedge.

use crate::Policy;
use crate::basis::fitted_rule::combine;
use crate::simulate::paths::{Paths, add_scaled, fused_update_with_two};
use crate::simulate::sampling::Source;
use crate::simulate::workspace::Workspace;

/// Moves the `paths` on from `node`, where the policy has just left their holdings in the
/// `workspace`. Adds to `cash` their flows, less the hedge's gain.
pub(super) fn take(
    policy: &Policy,
    node: usize,
    paths: &mut Paths,
    source: &mut Source,
    labels: &[f64],
    cash: &mut [f64],
    workspace: &mut Workspace,
) {
    let grid = &*policy.grid;
    let Workspace { rule: buffers, neighbour: start, shocks, flows, moves, spare, .. } = workspace;
    let (holdings, rule) = (&buffers.holdings, policy.rule(node));
    let is_shaped = source.draw_normals(grid, node, labels, shocks);
    let options = rule.and_then(|rule| rule.option_hedge());
    let polynomials = rule.and_then(|rule| rule.polynomial_hedge());
    let amounts = rule.and_then(|rule| rule.static_holdings());
    let hedged =
        policy.is_hedged && (holdings.rows() > 0 || amounts.is_some()) && options.is_none();
    if hedged && (polynomials.is_none() || grid.discount_row.is_some()) {
        start.copy_from(paths);
    }
    grid.mix(node, shocks, paths);
    if polynomials.is_some() {
        moves.copy_from(shocks);
    }
    if !is_shaped {
        grid.steps[node].shape(shocks);
    }
    grid.advance_shaped(node, paths, shocks, flows);
    policy.prepare(node + 1, paths);
    flows.iter().for_each(|flows| add_scaled(cash, 1.0, flows));

    if let Some(options) = options {
        options.subtract_gain(holdings, paths.state.row(0), cash);
    } else if let Some(polynomials) = polynomials {
        if !hedged || is_shaped || !grid.is_hedgeable(node) {
            return;
        }
        buffers.variables.reshape(2, cash.len());
        let [gains, ratios] = buffers.variables.rows_mut([0, 1]);
        polynomials.write_gains(holdings, [moves, shocks], spare, gains);
        if let Some(drift) = &grid.drift {
            // The value itself is held in the likelihood ratio, which is a martingale too.
            drift.weigh_moves([start, paths], &mut [], ratios);
            fused_update_with_two(
                gains,
                [ratios, polynomials.values(holdings)],
                |math, gain, excess, value| math.mul_add(excess, gain + value, gain),
            );
        }
        grid.make_cash(start, gains);
        add_scaled(cash, -1.0, gains);
    } else if let Some(amounts) = amounts.filter(|_| hedged) {
        grid.write_moves(node, [start, paths], shocks, moves);
        spare.reshape(1, cash.len());
        let rows: Vec<&[f64]> = moves.iter().take(amounts.len()).collect();
        combine(&amounts[..rows.len()], &rows, spare.row_mut(0));
        grid.make_cash(start, spare.row_mut(0));
        add_scaled(cash, -1.0, spare.row(0));
    } else if hedged {
        match rule.and_then(|rule| rule.own_moves()) {
            Some(own) => own.write_moves(grid, node, start, shocks, moves),
            None => grid.write_moves(node, [start, paths], shocks, moves),
        }
        Workspace::subtract_hedge(grid, start, [holdings, moves], spare, cash);
    }
}
