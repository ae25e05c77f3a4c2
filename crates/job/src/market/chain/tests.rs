use super::*;

fn read(text: &str) -> Result<Chain> {
    read_with(text, &[])
}

#[test]
fn both_cboe_layouts_give_the_same_chain() {
    let older = "XYZ (Xyz Inc.),101.5,-0.25\nMar 01 2024 @ 10:55 ET,Bid,101.4,Ask,101.6\n\
        Expiration Date,Calls,Last Sale,Bid,Ask,Strike,Puts,Last Sale,Bid,Ask\n\
        04/05/2024,XYZ240405C00100000,4,3.9,4.1,100.000,XYZ240405P00100000,2,0,2.2\n";
    let newer = "XYZ INC,Last: 101.5,Change:  -0.25\n\
        \"Date: March 1, 2024 at 6:01 PM EST\",Bid: 101.4,Ask: 101.6\n\
        Expiration Date,Calls,Last Sale,Bid,Ask,Strike,Puts,Last Sale,Bid,Ask\n\
        Fri Apr 05 2024,XYZ240405C00100000,4,3.9,4.1,100.00,XYZ240405P00100000,2,0,2.2\n";
    let chain = read(older).unwrap();
    assert_eq!(chain, read(newer).unwrap());
    assert_eq!((chain.spot, chain.date), (Some(101.5), Some(Date::constant(2024, 3, 1))));
    let [call, put] = &chain.listings[..] else { panic!("{chain:?}") };
    assert_eq!((call.side, call.strike, call.maturity), (Some(Side::Call), 100.0, 35.0 / 365.0));
    assert_eq!(call.quoted, Quoted::BidAsk { bid: 3.9, ask: 4.1 });
    assert_eq!(put.quoted, Quoted::BidAsk { bid: 0.0, ask: 2.2 });
}

#[test]
fn plain_tables_spell_the_maturity_in_many_ways() {
    let forms = [
        "strike,days,vol\n90,73,0.2",
        "Strike,Maturity,Implied Volatility\n90,0.2,20%",
        "K,maturity (days),IV\n90,73,20",
        "strike,tenor,vol\n90,73d,0.2",
        "date,expiry,strike,vol\n2023-01-01,15 Mar 2023,90,0.2",
    ];
    for text in forms {
        let listing = &read(text).unwrap().listings[0];
        let expected = (90.0, 0.2, Quoted::Volatility(0.2));
        assert_eq!((listing.strike, listing.maturity, listing.quoted), expected, "{text}");
    }
}

#[test]
fn a_type_is_read_whatever_its_case_and_width() {
    let chain = read("strike,days,type,price\n90,30,ＣＡＬＬ,11\n90,30,Put.,1").unwrap();
    let sides: Vec<_> = chain.listings.iter().map(|listing| listing.side).collect();
    assert_eq!(sides, [Some(Side::Call), Some(Side::Put)]);
}

#[test]
fn one_row_can_give_an_expirys_rate() {
    let chain = read("strike,days,vol,rate\n90,30,0.2,\n95,30,0.2,3%\n90,60,0.2,").unwrap();
    let rates: Vec<_> = chain.listings.iter().map(|listing| listing.rate).collect();
    assert_eq!(rates, [Some(0.03), Some(0.03), None]);
}

#[test]
fn what_is_inferred_or_unusual_draws_a_warning() {
    let cases = [
        ("strike,days,price\n100,30,3\n90,30,11\n90,60,12", "read as calls", Some(Side::Call)),
        ("strike,days,bid,ask\n90,30,1,2\n100,30,3,4", "read as puts", Some(Side::Put)),
        ("strike,maturity,vol\n90,30,0.2", "read in years", None),
        ("strike,days,vol,rate\n90,30,0.2,0.5", "50% a year", None),
    ];
    for (text, warning, side) in cases {
        let chain = read(text).unwrap();
        assert!(matches!(&chain.warnings[..], [only] if only.contains(warning)), "{chain:?}");
        assert_eq!(chain.listings[0].side, side);
    }
}

#[test]
fn doubtful_tables_are_refused_with_the_cause() {
    let cases = [
        ("strike,maturity,vol\n90,90,0.2", "days"),
        ("strike,days,price\n90,30,2.5", "call or a put"),
        ("strike,expiry,vol\n90,2024-06-21,0.2", "--valuation-date"),
        ("strike,days,vol\n90,30,0.2\n95,30,20", "line 3"),
        ("strike,days,vol,rate\n90,30,0.2,3.5", "percent"),
        ("spot,strike,days,vol\n100,90,30,0.2\n101,95,30,0.2", "differs"),
        ("strike,days,vol\n", "no quotes"),
        ("strike,days,price\n90,30,1\n100,30,3\n110,30,1", "call or a put"),
        ("strike,days,vol,rate\n90,30,0.2,3%\n95,30,0.2,4%", "line 3: rate"),
    ];
    for (text, cause) in cases {
        let message = read(text).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

fn read_with(text: &str, options: &[(&str, &str)]) -> Result<Chain> {
    let (source, options) = (Source::decode("q.csv", text.as_bytes())?, Options::new(options));
    let spot = options.get("spot", crate::options::positive)?;
    let reading = Reading::new(&options, &[&source], &Chain::names())?;
    let chain = Chain::read(&source, &reading, &Request::read(&options, spot, false)?)?;
    reading.finish().map(|()| chain)
}

const TODAY: (&str, &str) = ("valuation-date", "2026-01-15");
const EXPIRES: (&str, &str) = ("expiry", "2026-04-16");

/// A file with a call and a put at 90 and at 110. `row` has the fields `K`, `CB`, `CA`, `PB` and
/// `PA` for the strike and the bids and asks, and `K8` for the strike of a symbol.
fn saved(header: &str, row: &str) -> String {
    let rows =
        [(90, ["12", "13", "1", "2"]), (110, ["3", "4", "10", "11"])].map(|(strike, prices)| {
            let row = row
                .replace("K8", &format!("{:08}", 1000 * strike))
                .replace('K', &strike.to_string());
            let fields = ["CB", "CA", "PB", "PA"].into_iter().zip(prices);
            fields.fold(row, |row, (field, price)| row.replace(field, price)) + "\n"
        });
    format!("{header}\n{}", rows.concat())
}

fn terms(chain: &Chain) -> Vec<(Option<Side>, f64, f64, Quoted)> {
    chain.listings.iter().map(|one| (one.side, one.strike, one.maturity, one.quoted)).collect()
}

#[test]
fn every_layout_gives_the_clean_chain() {
    let clean = saved("type,strike,days,bid,ask", "call,K,91,CB,CA\nput,K,91,PB,PA");
    let two_days = "2026-01-14,91,C,K,7,8\n2026-01-15,91,C,K,CB,CA\n2026-01-15,91,P,K,PB,PA";
    let layouts: [(&str, &str, &[_]); 14] = [
        ("Strike,Days,Call Bid,Call Ask,Put Bid,Put Offer", "K,91,CB,CA,PB,PA", &[]),
        (
            ",contractSymbol,lastTradeDate,lastPrice,bid,ask,impliedVolatility",
            "0,X260416CK8,2026-01-02,1,CB,CA,0.2\n1,X260416PK8,2026-01-09,1,PB,PA,0.2",
            &[TODAY],
        ),
        (
            "[QUOTE_DATE], [EXPIRE_DATE], [C_IV], [C_BID], [C_ASK], [STRIKE], [P_BID], [P_ASK]",
            "2026-01-15, 2026-04-16, 0.2, CB, CA, K, PB, PA",
            &[],
        ),
        (
            "secid,date,exdate,cp_flag,strike_price,best_bid,best_offer,impl_volatility",
            "7,20260115,20260416,C,K000,CB,CA,0.2\n7,20260115,20260416,P,K000,PB,PA,0.2",
            &[],
        ),
        ("cp,strike,days,bid,ask", "C,K000,91,CB,CA\nP,K000,91,PB,PA", &[("spot", "100")]),
        (
            "CALLS,,PUTS\n,IV,BID QTY,BID,ASK,STRIKE,BID,ASK,IV,",
            ",20,5,CB,CA,K,PB,PA,-,",
            &[TODAY, EXPIRES],
        ),
        ("Puts,,,Calls\nStrike,Bid,Ask,Bid,Ask", "K,PB,PA,CB,CA", &[TODAY, EXPIRES]),
        ("Bid,Ask,Strike,Bid.1,Ask.1", "PB,PA,K,CB,CA", &[TODAY, EXPIRES]),
        ("Type,Bid,Ask,Strike,Type,Bid,Ask,DTE", "Call,CB,CA,K,Put,PB,PA,91", &[]),
        (
            "X (X INC),100,+0.25,\nJan 15 2026 @ 16:15 ET,\nCalls,Bid,Ask,Vol,Puts,Bid,Ask,Vol,",
            "26 Apr K.00 (X2616DK-E),CB,CA,0,26 Apr K.00 (X2616PK-E),PB,PA,0,",
            &[],
        ),
        ("date,days,type,strike,bid,ask", two_days, &[TODAY]),
        (
            "ticker,days,type,strike,bid,ask",
            "AAA,91,C,K,7,8\nBBB,91,C,K,CB,CA\nBBB,91,P,K,PB,PA",
            &[("underlying", "bbb")],
        ),
        (
            "SYMBOL,EXPIRY_DT,STRIKE_PR,OPTION_TYP,Bid,Ask",
            "X,16-Apr-2026,K,CE,CB,CA\nX,16-Apr-2026,K,PE,PB,PA",
            &[TODAY],
        ),
        (
            "Art,Basis,Laufzeit,Geld,Brief",
            "C,K,91,CB,CA\nP,K,91,PB,PA",
            &["type=Art", "strike=Basis", "days=Laufzeit", "bid=Geld", "ask=brief"]
                .map(|c| ("column", c)),
        ),
    ];
    let clean = terms(&read(&clean).unwrap());
    for (header, row, options) in layouts {
        assert_eq!(
            terms(&read_with(&saved(header, row), options).expect(header)),
            clean,
            "{header}"
        );
    }
    let barchart = saved(
        "Price~,Type,Strike,Exp Date,Bid,Ask",
        "100,Call,K,04/16/26,CB,CA\n100,Put,K,04/16/26,PB,PA",
    );
    let barchart =
        read(&(barchart + "\"Downloaded from Barchart.com as of 01-15-2026 03:10pm CST\""))
            .unwrap();
    assert_eq!((terms(&barchart), barchart.spot), (clean, Some(100.0)));
}

#[test]
fn a_volume_is_not_a_volatility() {
    let quoted = |text| read(text).map(|chain| chain.listings[0].quoted);
    assert_eq!(quoted("type,strike,days,last,vol\nc,90,9,11,12").unwrap(), Quoted::Price(11.0));
    assert_eq!(
        quoted("type,strike,days,last,vol\nc,90,9,11,0.2").unwrap(),
        Quoted::Volatility(0.2)
    );
    let refusal = quoted("strike,days,Vol\n90,9,12\n95,9,310").unwrap_err().to_string();
    assert!(refusal.contains("--column implied_vol=Vol"), "{refusal}");
}

#[test]
fn labels_that_the_prices_contradict_are_refused() {
    let rows: String = (1..6).map(|step| format!("{step},{},{}\n", 100 + step, 9 - step)).collect();
    let read = |title| read_with(&format!("{title}\nLTP,Strike,LTP\n{rows}"), &[TODAY, EXPIRES]);
    assert!(read("PUTS,,CALLS").is_ok());
    assert!(read("CALLS,,PUTS").unwrap_err().to_string().contains("those of puts"));
}

#[test]
fn a_total_is_passed_over_but_a_company_of_that_name_is_not() {
    let chain = read("strike,ticker,days,iv\n90,SUM,30,0.2\n90,Total,,0.2").unwrap();
    assert_eq!(chain.listings.len(), 1);
}

#[test]
fn roots_are_kept_apart() {
    let symbols = ["SPX260416", "SPXW260416", "SPX260515", "SPXW260115", "SPX260115", "SPX1260416"];
    let rows = symbols.map(|symbol| format!("{symbol}C06000000,9\n")).concat();
    let chain =
        read(&format!("Date: January 15 2026 at 10:00 AM EST\nsymbol,price\n{rows}")).unwrap();
    let hours: Vec<f64> =
        chain.listings.iter().map(|one| (one.maturity * 876e3).round() / 100.0).collect();
    assert_eq!(hours, [91.0 * 24.0 - 6.5, 91.0 * 24.0, 120.0 * 24.0, 6.0, -0.5, 91.0 * 24.0]);
    assert!(chain.listings.iter().map(|one| one.is_adjusted).eq((0..6).map(|row| row == 5)));
}

#[test]
fn a_digit_marks_an_adjusted_contract_only_where_the_file_shows_it() {
    let cases: [(&str, &[&str], &[bool], usize); 7] = [
        ("root", &["DB1", "DB1"], &[false, false], 1),
        ("root", &["AAPL", "AAPL1"], &[false, true], 0),
        ("ticker,root", &["DB1,DB1"], &[false], 0),
        ("ticker,root", &["DB,DB1"], &[true], 0),
        ("symbol", &["DB1260416C90"], &[true], 0),
        ("ticker,symbol", &["DB1,DB1260416C90"], &[false], 0),
        ("ticker,symbol", &["DB,DB260416C90", "DB1,DB1260416C90"], &[false, true], 0),
    ];
    for (header, names, adjusted, warnings) in cases {
        let rows: String = names.iter().map(|name| format!("{name},90,91,0.2\n")).collect();
        let chain = read(&format!("{header},strike,days,iv\n{rows}")).unwrap();
        let found: Vec<bool> = chain.listings.iter().map(|one| one.is_adjusted).collect();
        assert_eq!((&found[..], chain.warnings.len()), (adjusted, warnings), "{names:?}");
    }
}

#[test]
fn tickers_that_differ_by_a_digit_are_not_blended() {
    for [first, second] in [["PETR3", "PETR4"], ["VOW", "VOW3"]] {
        let text = format!("ticker,strike,days,iv\n{first},30,9,0.2\n{second},31,9,0.3");
        assert!(read(&text).unwrap_err().to_string().contains("--underlying"));
        let chain = read_with(&text, &[("underlying", second)]).unwrap();
        assert!(matches!(&chain.listings[..], [one] if one.strike == 31.0 && !one.is_adjusted));
    }
}

#[test]
fn a_refusal_has_what_was_found_and_the_flag_that_settles_it() {
    let cases: [(&str, &[_], [&str; 2]); 9] = [
        (
            "date,strike,days,iv\n2026-01-14,9,9,0.2\n2026-01-16,9,9,0.2",
            &[],
            ["2 quote dates", "--valuation-date"],
        ),
        (
            "date,strike,days,iv\n2026-01-14,9,9,0.2\n2026-01-16,9,9,0.2",
            &[TODAY],
            ["2026-01-14", "not one"],
        ),
        ("ticker,strike,days,iv\nAAA,9,9,0.2\nBBB,8,9,0.2", &[], ["\"BBB\"", "--underlying"]),
        ("symbol,iv\nAA260416C9,0.2\nAAP260416C9,0.2", &[TODAY], ["\"AAP\"", "--underlying"]),
        ("Basis,days,iv\n9,9,0.2", &[], ["\"Basis\", \"days\"", "--column strike="]),
        ("strike,iv\n9,0.2", &[], ["\"strike\", \"iv\"", "--expiry"]),
        ("strike,days,iv\n9,9,0.2", &[EXPIRES], ["its own", "--expiry"]),
        (
            "strike,days,call bid,call ask,put bid,put sale\n9,9,1,2,1,2",
            &[],
            ["\"put sale\"", "--column put_ask="],
        ),
        (
            "strike,days,iv\n9,9,0.2",
            &[("column", "stirke=days")],
            ["--column", "did you mean strike"],
        ),
    ];
    for (text, options, causes) in cases {
        let message = read_with(text, options).unwrap_err().to_string();
        assert!(causes.iter().all(|cause| message.contains(cause)), "{message}");
    }
}
