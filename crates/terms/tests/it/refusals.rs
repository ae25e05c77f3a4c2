//! Errors name their cause and their place, and limits hold.

use snell_terms::{Dates, Event, TermSheet};

fn sheet() -> TermSheet {
    TermSheet::new(40.0, 1.0).constant("strike", 40.0).state("hit", 0.0).event(Event::pay("1"))
}

fn refusal(sheet: &TermSheet) -> String {
    sheet.compile(&[36.0, 50.0]).unwrap_err().to_string()
}

#[test]
fn an_error_names_the_event_and_points_at_the_place() {
    let expected = "event 2, when: unknown name `strik`; did you mean `strike`?\n    \
                    spots[0] < strik\n               ^^^^^";
    assert_eq!(refusal(&sheet().event(Event::end("0").when("spots[0] < strik"))), expected);
}

#[test]
fn a_bad_expression_is_refused_at_its_fault() {
    let cases = [
        ("max(1, 2", "", "expected `,` or `)`"),
        ("1 + 2)", ")", "closes nothing"),
        ("1 < hit < 2", "<", "do not chain"),
        ("hit = 1", "=", "compare with `==`"),
        ("5% * hit", "%", "write 5% as 0.05"),
        ("2 strike", "strike", "expected an operator"),
        ("log(2)", "log", "did you mean `ln`"),
        ("sqrt(1, 2)", "sqrt", "write sqrt(x)"),
        ("spot", "spot", "the market has 2"),
        ("spots[2]", "spots[2]", "the assets are 0 to 1"),
        ("spots + 1", "+", "is a list"),
        ("é + 1e999", "1e999", "too large"),
        ("discount_bond(hit)", "discount_bond", "not on the path"),
        ("", "", "expected a number"),
    ];
    for (text, place, cause) in cases {
        let error = sheet().event(Event::pay(text)).compile(&[36.0, 50.0]).unwrap_err();
        let (quoted, bytes) = error.expression().unwrap();
        assert_eq!((error.event(), quoted, &text[bytes]), (Some(1), text, place));
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_bad_sheet_is_refused_by_its_cause() {
    let cases = [
        (sheet().event(Event::holder("1")).event(Event::issuer("2")), "both holder and issuer"),
        (sheet().event(Event::set([("strike", "1")])), "is a constant"),
        (sheet().event(Event::set([("hti", "1")])), "did you mean `hit`"),
        (sheet().event(Event::set([("hit", "1"), ("hit", "2")])), "set twice"),
        (sheet().event(Event::pay("1").on(Dates::Any)), "holder and issuer only"),
        (sheet().event(Event::pay("1").on(Dates::Listed(vec![1.5]))), "event 2, dates"),
        (sheet().event(Event::pay("1").on(Dates::Listed(vec![0.5, 0.5]))), "listed twice"),
        (sheet().event(Event::pay("1").on(Dates::Even(0))), "count"),
        (sheet().constant("time", 1.0), "a word of the language"),
        (sheet().state("strike", 1.0), "defined twice"),
        (sheet().constant("cap", f64::NAN), "must be a number"),
        (TermSheet::new(40.0, 1.0), "needs 1 to 256 events"),
    ];
    for (sheet, cause) in cases {
        assert!(refusal(&sheet).contains(cause), "{}", refusal(&sheet));
    }
}

#[test]
fn a_sheet_past_a_limit_is_refused() {
    let paying = |text: String| sheet().event(Event::pay(text));
    let repeated = |count: usize, event: &dyn Fn(usize) -> Event| {
        (1..=count).fold(sheet(), |sheet, index| sheet.event(event(index)))
    };
    let long = "hit+".repeat(2000) + "1";
    let cases = [
        (paying("(".repeat(5000)), "nested more than 64"),
        (paying("-".repeat(5000) + "1"), "nested more than 64"),
        (paying("2^".repeat(4000) + "1"), "nested more than 64"),
        (paying("1+".repeat(5000) + "1"), "longer than 10000"),
        (repeated(256, &|_| Event::pay("1")), "1 to 256 events"),
        (repeated(11, &|_| Event::pay("1").on(Dates::Even(20_000))), "over 200000 dates"),
        (repeated(3, &|n| Event::pay("1").on(Dates::Even(9000 + n))), "different dates"),
        (repeated(100, &|n| Event::pay(&long).on(Dates::Even(n))), "operations"),
        ((0..32).fold(sheet(), |sheet, n| sheet.state(format!("x{n}"), 0.0)), "the limit is 32"),
    ];
    for (sheet, cause) in cases {
        assert!(refusal(&sheet).contains(cause), "{}", refusal(&sheet));
    }
    assert!(paying(long).compile(&[36.0]).is_ok());
}
