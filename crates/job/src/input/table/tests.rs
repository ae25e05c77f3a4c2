use super::*;

/// Each row's strike and volatility, or its error.
fn read(text: &str) -> Result<Vec<std::result::Result<(f64, f64), String>>> {
    let source = Source::decode("t.csv", text.as_bytes())?;
    let table = Table::new(&source, &Reading::default(), &[&["strike"]])?;
    let (strike, volatility) = (table.require(&["strike"])?, table.require(&["implied_vol"])?);
    let values = |row: &Row| Ok((row.number(strike)?, row.fraction(volatility)?));
    Ok(table.rows().map(|row| values(&row).map_err(|e: Error| e.to_string())).collect())
}

#[test]
fn saved_forms_read_like_the_clean_one() {
    let forms = [
        "strike,implied_vol\n3400,0.25\n3600,0.215",
        "Skew, as of today\n\nSTRIKE , Implied Vol\n\n\"3,400\", 25%\n,,\n \"3,600\" ,21.5%,\n",
        "sep=;\nStrike;Implied-Vol\r\n3.400;0,25\r\n3.600;0,215\r\n",
        "```csv\nstrike\timplied vol (%)\n3 400\t25\n# a remark\n3 600\t21,5\n```",
        "note|impliedVol|strike\n|%|EUR\n\"two\nlines\"|25|3400\n\"a \"\"b\"\"\"|21.5|3600",
        "strike,implied_vol\n3400,0.25\nstrike,implied_vol\n3600,0.215",
        "Strike (EUR);Implied vol\n3400;0,25\n3600;0,215",
        "Strike (as listed)\nstrike,implied_vol\n3400,0.25\n3600,0.215",
    ];
    for text in forms {
        assert_eq!(read(text).unwrap(), [Ok((3400.0, 0.25)), Ok((3600.0, 0.215))], "{text}");
    }
}

#[test]
fn a_bad_row_is_named_and_spares_the_others() {
    let rows = read("strike,implied_vol\n\"1,0.1\n2,0,2\nx,0.3\n4\n\"5\",0.5").unwrap();
    let faults =
        ["line 2: a cell opens", "line 3: the row has more", "line 4: strike \"x\"", "empty"];
    for (row, fault) in rows.iter().zip(faults) {
        assert!(row.as_ref().unwrap_err().contains(fault), "{row:?}");
    }
    assert_eq!(rows[4], Ok((5.0, 0.5)));
}

#[test]
fn ambiguity_is_reported_not_guessed() {
    let rows = read("strike;implied_vol\n3.400;25%").unwrap();
    assert!(
        rows[0].as_ref().unwrap_err().contains("line 2: strike \"3.400\" could be 3.4 or 3400")
    );
    assert_eq!(read("strike,implied_vol\n3.400,25%").unwrap(), [Ok((3.4, 0.25))]);
    assert!(read("strike,Strike,implied_vol\n").unwrap_err().to_string().contains("both named"));
    let source = Source::decode("t.csv", b"title\nstrike;price\n").unwrap();
    let lacking = Table::new(&source, &Reading::default(), &[&["strike"], &["implied_vol"]])
        .unwrap_err()
        .to_string();
    let advice = "If one of them holds it, give --column implied_vol=HEADING";
    let lack =
        "the header lacks a column named implied_vol. Its headings are \"strike\", \"price\"";
    assert_eq!(lacking, format!("t.csv, line 2: {lack}. {advice}"));
}

#[test]
fn other_rows_settle_the_order_of_day_and_month() {
    let first = |text: &str| {
        let source = Source::decode("t.csv", text.as_bytes())?;
        let table = Table::new(&source, &Reading::default(), &[&["date"]])?;
        table.rows().next().unwrap().date(&table.columns()[0])
    };
    assert_eq!(first("date\n01/02/2024\n13/02/2024").unwrap(), Date::constant(2024, 2, 1));
    assert_eq!(first("date\n01/02/2024\n01/13/2024").unwrap(), Date::constant(2024, 1, 2));
    assert!(first("date\n01/02/2024\n01/03/2024").is_err());
    assert!(first("date\n01/02/2024\n13/02/2024\n01/13/2024").is_err());
}

#[test]
fn only_notes_at_the_end_are_a_footer() {
    let (note, row) = ("Downloaded from a vendor\n", "3400,0.25\n");
    assert_eq!(read(&format!("strike,implied_vol\n{row}{note}Source: us")).unwrap().len(), 1);
    assert!(read(&format!("strike,implied_vol\n{note}{row}")).unwrap()[0].is_err());
}

#[test]
fn columns_are_limited_but_empty_ones_are_free() {
    let wide = |cell: &str| read(&format!("strike,implied_vol{}\n1,2", cell.repeat(20_000)));
    assert_eq!(wide(",").unwrap(), [Ok((1.0, 2.0))]);
    assert!(wide(",x").unwrap_err().to_string().contains("over the limit of 1000 columns"));
}
