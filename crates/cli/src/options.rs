//! Flags that `snell-job` reads and checks.

/// The name and the text of each flag that was given.
pub(crate) fn given<'a>(
    single: &[(&'a str, &'a Option<String>)],
    repeated: &[(&'a str, &'a [String])],
) -> Vec<(&'a str, &'a str)> {
    let single = single.iter().map(|&(name, text)| (name, text.as_slice()));
    let flags = single.chain(repeated.iter().copied());
    flags.flat_map(|(name, texts)| texts.iter().map(move |text| (name, text.as_str()))).collect()
}
