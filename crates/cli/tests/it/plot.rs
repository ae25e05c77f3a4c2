//! `snell price --plot`.

use crate::program::{Folder, assert_refused, stdout};

const PUT: &str = "price --put --spot 36 --strike 40 --rate 0.06 --vol 0.2 --maturity 1 --dates 4";

#[test]
fn each_method_draws_the_panels_that_it_has_figures_for() {
    let folder = Folder::new("plot-panels", &[]);
    for (flags, expected) in [
        ("--tolerance 0.05", [true, true, true]),
        ("--method lsm --paths 2000", [true, true, false]),
        ("--method lattice", [true, false, false]),
        ("--spot [36,38] --set underlying=min --tolerance 0.5", [false, true, true]),
    ] {
        let put = if flags.contains("--spot") { PUT.replace("--spot 36", "") } else { PUT.into() };
        assert!(stdout(&folder.run(&format!("{put} {flags} --plot put.svg"))).contains("price"));
        let svg = folder.read("put.svg");
        let titles = ["Exercise boundary", "Exercise by date", "Bounds closing in"];
        assert_eq!(titles.map(|title| svg.contains(title)), expected, "{flags}");
        assert!(svg.trim_end().ends_with("</svg>") && !svg.contains("NaN"));
    }
}

#[test]
fn a_plot_never_replaces_the_job() {
    let job = include_str!("../../jobs/put.toml");
    let folder = Folder::new("plot-input", &[("job.toml", job.as_bytes())]);
    assert_refused(&folder.run("price job.toml --plot job.toml"), "also an input");
    assert_eq!(folder.read("job.toml"), job);
}
