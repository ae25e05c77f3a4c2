//! A refusal for size names the limit that was met, and a key that can mend it.

use crate::program::{Folder, assert_refused};

const PUT: &str = "price --put --spot 36 --strike 40 --rate 0.06 --vol 0.2 --maturity 1";

#[test]
fn the_limit_that_binds_is_the_one_named() {
    let basket = format!("--set underlying=max --set spot=[{}]", ["36"; 200].join(","));
    let cases = [
        ("--method lsm --set degree=5000".into(), "degree = 5000 gives over 1000 functions"),
        (
            "--method lsm --set degree=600 --set hedged=true".into(),
            "601 functions of 1 variable(s), and the hedge",
        ),
        ("--method lsm --paths 1000000000".into(), "to fit in 8 GiB"),
        ("--method mesh --paths 4 --dates 20000 --set meshes=1024".into(), "meshes = 1024 is not"),
        ("--method mesh --paths 65536 --dates 100".into(), "5e11 weights"),
        (
            format!("--method lsm --set sobol=true --set degree=1 --dates 20000 {basket}"),
            "fewer dates or assets",
        ),
    ];
    let folder = Folder::new("limits", &[]);
    for (flags, cause) in cases {
        assert_refused(&folder.run(&format!("{PUT} {flags}")), cause);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_job_too_large_for_memory_is_refused() {
    let program = env!("CARGO_BIN_EXE_snell");
    let line = format!("ulimit -v 1000000; '{program}' {PUT} --threads 1 --method lsm --paths 1e8");
    let output = std::process::Command::new("sh").args(["-c", &line]).output().unwrap();
    assert_refused(&output, "more than is free");
}
