//! Where a one-asset option is exercised.

use std::sync::Arc;

use snell_contracts::Schedule;
use snell_models::{Block, Error as InputError, MAX_YEARS, Side};

use crate::policy::rule::{Rule, Site};
use crate::problem::timeline::{STEP_ACCURACY, marks};
use crate::simulate::grid::Grid;
use crate::simulate::sampling::{Purpose, Source, indices};
use crate::simulate::workspace::{CONTINUATION, PAYOFF, RuleBuffers, Workspace};
use crate::{Error, Policy, Problem};

/// Paths that show where the spot goes, and how many are ignored at each extreme.
const SCOUTS: usize = 2048;
const OUTLIERS: usize = 2;
/// Spots tried at each date, and halvings of the gap in which the decision changes.
const PROBES: usize = 512;
const HALVINGS: usize = 24;
/// How far a search that must cross the strike goes, as a factor.
const BEYOND_STRIKE: f64 = 1.01;
/// The most dates into which a boundary's policy cuts continuous exercise.
const MAX_PERIODS: usize = 1024;
/// Dates closer than this, in years, are the two sides of a dividend.
const SAME_MOMENT: f64 = 2e-7;

/// The spots at which a one-asset option is exercised, date by date.
///
/// Each date has any number of regions `[low, high]`, lowest first. A put usually has one that
/// starts at 0, and a call one that ends at infinity; with negative rates both ends can be finite.
#[derive(Clone, Debug, PartialEq)]
pub struct Boundary {
    dates: Vec<(f64, Vec<[f64; 2]>)>,
}

impl Boundary {
    /// A boundary from each date's time and regions.
    ///
    /// # Errors
    /// If there is no date, the times do not increase, or a date's regions are negative or out of order.
    pub fn new(dates: Vec<(f64, Vec<[f64; 2]>)>) -> Result<Self, Error> {
        InputError::check("boundary dates", dates.len(), 1..=usize::MAX)?;
        let mut earliest = 0.0;
        for (time, regions) in &dates {
            earliest = InputError::check("boundary time", *time, earliest..=MAX_YEARS)?.next_up();
            let mut lowest = 0.0;
            for &spot in regions.as_flattened() {
                lowest = InputError::check("boundary spot", spot, lowest..=f64::INFINITY)?;
            }
        }
        Ok(Self { dates })
    }

    /// Each date's time and regions, earliest first.
    pub fn regions(&self) -> impl ExactSizeIterator<Item = (f64, &[[f64; 2]])> {
        self.dates.iter().map(|(time, regions)| (*time, &regions[..]))
    }

    /// The time and the critical price of each date that has a region: the highest spot at which a
    /// put is exercised, or the lowest for a call.
    pub fn critical_prices(&self, side: Side) -> Vec<(f64, f64)> {
        self.regions()
            .filter_map(|(time, regions)| Some((time, critical_price(regions, side)?)))
            .collect()
    }

    /// West's tidied boundary (§5.1): exercise everywhere beyond one critical price, which only
    /// moves towards the strike as maturity nears. The optimal boundary has that shape when the
    /// rate and the model are constant in time, without cash dividends or negative rates.
    #[must_use]
    pub fn monotone(&self, side: Side) -> Self {
        let mut dates = self.dates.clone();
        let mut region = [0.0, f64::INFINITY];
        for (_, regions) in dates.iter_mut().rev() {
            let Some(price) = critical_price(regions, side) else { continue };
            match side {
                Side::Put => region[1] = price.min(region[1]),
                Side::Call => region[0] = price.max(region[0]),
            }
            *regions = vec![region];
        }
        Self { dates }
    }

    /// The policy that exercises in the regions of this boundary's nearest date, and at maturity.
    /// Its [`Policy::lower_bound`] is the boundary's low estimate, controlled by the European value
    /// where there is one. Continuous exercise is cut to the boundary's own dates, thinned to 1,024.
    ///
    /// # Errors
    /// If the problem's state is more than one spot.
    pub fn policy(&self, problem: &Problem) -> Result<Policy, Error> {
        let marks = marks(problem, &self.shares_of(problem.contract().schedule()), STEP_ACCURACY)?;
        let grid = Arc::new(Grid::on_marks(problem, marks, true)?);
        require_spot_alone(&grid, "an exercise boundary")?;
        let rule = |node: usize| {
            let regions = self.nearest(grid.nodes[node].time).to_vec();
            grid.nodes[node].exercise.then(|| Arc::new(Regions(regions)) as Arc<dyn Rule>)
        };
        let mut policy = Policy::new(grid.clone(), (0..grid.last()).map(rule).collect());
        policy.uses_european = grid.has_european();
        policy.control_weight = f64::from(grid.has_european());
        Ok(policy)
    }

    /// The dates inside the schedule's span, as shares of it. A dividend brings its own two.
    fn shares_of(&self, schedule: &Schedule) -> Vec<f64> {
        let (first, maturity) = (schedule.dates()[0], schedule.maturity());
        let times = self.dates.iter().map(|date| date.0);
        let inside: Vec<f64> = (times.clone().zip(times.skip(1).chain([maturity])))
            .filter(|&(time, next)| first < time && time + SAME_MOMENT < next.min(maturity))
            .map(|(time, _)| (time - first) / (maturity - first))
            .collect();
        inside.iter().copied().step_by(inside.len() / MAX_PERIODS + 1).collect()
    }

    fn nearest(&self, time: f64) -> &[[f64; 2]] {
        let next = self.dates.partition_point(|date| date.0 < time).min(self.dates.len() - 1);
        let (early, late) = (&self.dates[next.saturating_sub(1)], &self.dates[next]);
        if time - early.0 < late.0 - time { &early.1 } else { &late.1 }
    }
}

fn critical_price(regions: &[[f64; 2]], side: Side) -> Option<f64> {
    Some(if side == Side::Put { regions.last()?[1] } else { regions.first()?[0] })
}

/// Refuses a problem in which anything but one spot bears on the decision.
pub(crate) fn require_spot_alone(grid: &Grid, what: &str) -> Result<(), Error> {
    grid.problem.require_fresh_paths()?;
    grid.problem.require_one_right(what)?;
    let model = grid.problem.model();
    let rows = model.initial_state().len() + grid.today.own.rows();
    if rows == 1 && model.assets() == 1 && !grid.pays_flows {
        return Ok(());
    }
    Err(Error::unsupported(format!(
        "{what} needs one asset whose spot is the whole state: no basket, average, stochastic volatility or rate, and no flows"
    )))
}

struct Regions(Vec<[f64; 2]>);

impl Rule for Regions {
    fn continuation(&self, site: Site, _: &mut RuleBuffers, values: &mut [f64]) {
        values.fill(f64::INFINITY);
        for &[low, high] in &self.0 {
            let paths = site.paths.state.row(0).iter().zip(site.payoffs);
            for (value, (spot, payoff)) in values.iter_mut().zip(paths) {
                // A boundary knows no values. A narrow margin makes the dual take every decision
                // for a close one, and so give it all the nested paths.
                *value = if (low..=high).contains(spot) { (1.0 - 1e-12) * payoff } else { *value };
            }
        }
    }
}

impl Policy {
    /// Where this policy exercises, at each date after today.
    ///
    /// A fitted rule means little where no path goes. So each date is searched only over the spots
    /// that 99.8% of paths reach there, and a region that runs to the end of those is taken to go
    /// on, away from the strike. If they hold no region, the nearest one among the spots reached at
    /// any date is given.
    ///
    /// # Errors
    /// If the problem's state is more than one spot, or it matures today.
    pub fn boundary(&self) -> Result<Boundary, Error> {
        let grid = &*self.grid;
        require_spot_alone(grid, "an exercise boundary")?;
        if grid.last() == 0 {
            return Err(Error::unsupported(
                "an option that matures today has no exercise boundary",
            ));
        }
        let reached = reached_spots(grid);
        let widest =
            reached.iter().fold(reached[0], |all, one| [all[0].min(one[0]), all[1].max(one[1])]);
        let date = |node: usize| {
            let [low, high] = reached[node];
            let mut regions = self.regions_within(node, [low, high]);
            // Towards the strike a region must end, even if every path is inside it.
            let strike = grid.problem.contract().scale();
            if let Some(top) = regions.last_mut().filter(|top| top[1] > high && high < strike) {
                let beyond = self.regions_within(node, [high, BEYOND_STRIKE * strike]);
                top[1] = beyond.first().map_or(high, |region| region[1]);
            }
            if let Some(bottom) =
                regions.first_mut().filter(|bottom| bottom[0] < low && low > strike)
            {
                let beyond = self.regions_within(node, [strike / BEYOND_STRIKE, low]);
                bottom[0] = beyond.last().map_or(low, |region| region[0]);
            }
            if regions.is_empty() {
                let below = self
                    .regions_within(node, [widest[0], low])
                    .pop()
                    .filter(|region| region[1] < low);
                let above = self
                    .regions_within(node, [high, widest[1]])
                    .into_iter()
                    .find(|region| region[0] > high);
                regions.extend(below.map(|region| [0.0, region[1]]));
                regions.extend(above.map(|region| [region[0], f64::INFINITY]));
            }
            (grid.nodes[node].time, regions)
        };
        Boundary::new((1..=grid.last()).filter(|&node| grid.decides(node)).map(date).collect())
    }

    fn regions_within(&self, node: usize, [low, high]: [f64; 2]) -> Vec<[f64; 2]> {
        let probes: Vec<f64> = (0..=PROBES)
            .map(|probe| low * (high / low).powf(probe as f64 / PROBES as f64))
            .collect();
        let decisions = self.decisions(node, &probes);
        let changes: Vec<usize> =
            (0..PROBES).filter(|&probe| decisions[probe] != decisions[probe + 1]).collect();
        let mut gaps: Vec<[f64; 2]> =
            changes.iter().map(|&probe| [probes[probe], probes[probe + 1]]).collect();
        let middles =
            |gaps: &[[f64; 2]]| gaps.iter().map(|gap| gap[0].midpoint(gap[1])).collect::<Vec<_>>();
        for _ in 0..if gaps.is_empty() { 0 } else { HALVINGS } {
            let spots = middles(&gaps);
            for (index, decision) in self.decisions(node, &spots).into_iter().enumerate() {
                gaps[index][usize::from(decision != decisions[changes[index]])] = spots[index];
            }
        }
        let mut ends = Vec::from_iter(decisions[0].then_some(0.0));
        ends.extend(middles(&gaps));
        ends.extend(decisions[PROBES].then_some(f64::INFINITY));
        ends.as_chunks().0.to_vec()
    }

    fn decisions(&self, node: usize, spots: &[f64]) -> Vec<bool> {
        let mut paths = self.grid.today.repeated(spots.len());
        paths.state.row_mut(0).copy_from_slice(spots);
        self.prepare(node, &mut paths);
        Workspace::with(|workspace| {
            self.assess(node, &paths, workspace);
            let choices =
                workspace.choice.row(PAYOFF).iter().zip(workspace.choice.row(CONTINUATION));
            choices.map(|(payoff, continuation)| payoff > continuation).collect()
        })
    }
}

/// The range of the positive spots that paths reach at each node.
fn reached_spots(grid: &Grid) -> Vec<[f64; 2]> {
    let (mut paths, indices) = (grid.today.repeated(SCOUTS), indices(SCOUTS));
    let (mut source, mut shocks, mut flows) =
        (Source::packed(0, Purpose::Scout, 0), Block::default(), Block::default());
    let mut reached = vec![[grid.today.state.row(0)[0]; 2]];
    for node in 0..grid.last() {
        source.draw(grid, node, &indices, &mut shocks);
        grid.advance(node, &mut paths, &mut shocks, &mut flows);
        let mut spots: Vec<f64> =
            paths.state.row(0).iter().copied().filter(|spot| spot.is_normal()).collect();
        let range = match spots.len().checked_sub(2 * OUTLIERS + 1) {
            Some(kept) => [0, kept]
                .map(|rank| *spots.select_nth_unstable_by(OUTLIERS + rank, f64::total_cmp).1),
            None => reached[node],
        };
        reached.push(range);
    }
    reached
}
