//! The flags that set job keys in both `price` and `book`.

use clap::Args;
use serde_json::Value;

use crate::error::{Error, Result};

#[derive(Args)]
pub(crate) struct Settings {
    /// The seed of the random numbers [default: 0]
    #[arg(long, value_name = "N", allow_hyphen_values = true)]
    seed: Option<String>,
    /// Set any job key, such as bounds=false or model=nig; KEY= removes one
    #[arg(long, value_name = "KEY=VALUE")]
    set: Vec<String>,
}

impl Settings {
    /// For [`snell_job::Keys::change`].
    pub(crate) fn changes(&self) -> Result<Vec<(&str, Value)>> {
        let mut changes = Vec::new();
        for setting in &self.set {
            let Some((key, text)) = setting.split_once('=') else {
                return Err(Error::input(format!("--set {setting:?} must be KEY=VALUE")));
            };
            changes.push((key.trim(), Some(text.trim()).filter(|text| !text.is_empty()).into()));
        }
        changes.extend(self.seed.as_deref().map(|seed| ("method.seed", seed.into())));
        Ok(changes)
    }
}
