//! The flags that set job keys in both `price` and `book`.

use clap::Args;

use super::{Changes, Value, path_of};
use crate::error::{Error, Result};
use crate::input::quoted;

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
    pub(crate) fn add_to(&self, changes: &mut Changes) -> Result<()> {
        for setting in &self.set {
            let Some((key, text)) = setting.split_once('=') else {
                return Err(Error::input(format!("--set {} must be KEY=VALUE", quoted(setting))));
            };
            let path = path_of(key.trim())?;
            let value = match text.trim() {
                "" => Value::Null,
                text => Value::typed(text).map_err(|error| error.within(&path))?,
            };
            changes.push(&path, value);
        }
        if let Some(seed) = &self.seed {
            changes.push("method.seed", seed.as_str().into());
        }
        Ok(())
    }
}
