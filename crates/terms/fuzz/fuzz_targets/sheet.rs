//! Any text gives a sheet that runs, or an error that can be shown. Nothing panics.
//!
//! The first byte chooses the assets. Each line after it is an event: a byte for its action and its
//! dates, then its amount, and perhaps `;` and a condition.

#![no_main]

use libfuzzer_sys::fuzz_target;
use snell_contracts::{Contract, Snapshot, Step};
use snell_models::{BlackScholes, Block, Market};
use snell_terms::{CompiledSheet, Dates, Event, TermSheet};

fn event(line: &[u8]) -> Option<Event> {
    let (&choice, text) = line.split_first()?;
    let text = String::from_utf8_lossy(text);
    let (amount, when) = text.split_once(';').map_or((&*text, None), |(a, when)| (a, Some(when)));
    let event = match choice % 6 {
        0 => Event::pay(amount),
        1 => Event::end(amount),
        2 => Event::holder(amount),
        3 => Event::issuer(amount),
        4 => Event::set([("a", amount)]),
        _ => Event::set([("b", amount), ("a", "b")]),
    };
    let dates = [Dates::Maturity, Dates::Even(2), Dates::Listed(vec![0.0, 0.5]), Dates::Any];
    let event = event.on(dates[usize::from(choice / 6 % 4)].clone());
    Some(when.into_iter().fold(event, Event::when))
}

fn block(values: &[f64]) -> Block {
    let mut block = Block::new(values.len(), 3);
    block.iter_mut().zip(values).for_each(|(row, &value)| row.fill(value));
    block
}

fn run(sheet: &CompiledSheet, initial: &[f64]) {
    let model = BlackScholes::new(Market::basket(initial, 0.05).unwrap(), 0.2).unwrap();
    let (mut spots, nothing) = (block(initial), Block::default());
    let today = Snapshot::new(0.0, &model, &spots, &nothing);
    if sheet.check(&today).is_err() {
        return;
    }
    let mut own = block(&sheet.initial_state(&today));
    let mut drivers = Block::new(sheet.drivers(&today).len(), 3);
    let mut moves = Block::new(sheet.moves(&today).len(), 3);
    spots.row_mut(0).copy_from_slice(&[0.0, 40.0, 1e30]);
    for time in [0.25, 0.5, 1.0] {
        let (since, mut amounts) = (if time > 0.25 { 0.5 * time } else { 0.0 }, [0.0; 3]);
        sheet.update(since, &Snapshot::new(time, &model, &spots, &nothing), &mut own, &mut amounts);
        let now = Snapshot::new(time, &model, &spots, &own);
        sheet.payoff(&now, &mut amounts);
        sheet.write_drivers(&now, &mut drivers.iter_mut().collect::<Vec<_>>());
        sheet.write_moves(&Step::new(now, now, &spots, None), &mut moves.iter_mut().collect::<Vec<_>>());
        assert!(drivers.iter().flatten().all(|driver| driver.is_finite()));
    }
    sheet.fault().inspect(|fault| drop(fault.to_string()));
}

fuzz_target!(|bytes: &[u8]| {
    let Some((&choice, lines)) = bytes.split_first() else { return };
    let initial = &[36.0, 50.0, 0.5][..usize::from(choice % 4)];
    let mut sheet = TermSheet::new(40.0, 1.0).constant("strike", 40.0);
    if choice & 4 != 0 {
        sheet = sheet.state("a", 0.0).state("b", 36.0);
    }
    let events = lines.split(|&byte| byte == b'\n').filter_map(event);
    match events.fold(sheet, TermSheet::event).compile(initial) {
        Ok(compiled) if !initial.is_empty() => run(&compiled, initial),
        Ok(_) => {}
        Err(error) => drop(error.to_string()),
    }
});
