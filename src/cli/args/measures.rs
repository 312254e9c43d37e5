//! The flags that say what is measured: which variables, with which weights, groups and quantiles.

use clap::Args;

use super::applicability::Applicability;
use crate::language::{Failure, VariableRoles};

/// The flag `--only`.
#[derive(Args)]
pub struct OnlyArg {
    /// Print and draw only these variables
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', value_parser = name)]
    #[arg(help_heading = "For SimL only")]
    only: Vec<String>,
}

/// The flags that shape a summary, of one run or of a sweep.
#[derive(Args)]
pub struct MeasureArgs {
    /// Count each object as this watched variable says, and add the column `total`
    #[arg(long, value_name = "VARIABLE", value_parser = name)]
    #[arg(help_heading = "For SimL only")]
    weight: Option<String>,

    /// Give a line for each group of objects that have the same values in these watched variables
    #[arg(long, value_name = "A,B,..", value_delimiter = ',', value_parser = name)]
    #[arg(help_heading = "For SimL only")]
    by: Vec<String>,

    #[command(flatten)]
    only: OnlyArg,

    /// Add exact quantiles to the summary, as in 0.5,0.995
    #[arg(long, value_name = "P,..", value_delimiter = ',', value_parser = probability)]
    #[arg(help_heading = "For SimL only")]
    quantiles: Vec<f64>,
}

/// Accepts the name of a variable.
fn name(text: &str) -> Result<String, &'static str> {
    match text.trim() {
        "" => Err("write the name of a watched variable, with commas between several"),
        name => Ok(name.to_owned()),
    }
}

/// Parses a probability from 0 to 1.
fn probability(text: &str) -> Result<f64, &'static str> {
    let p = text.trim().parse().ok().filter(|p| (0.0..=1.0).contains(p));
    // Adding zero turns -0.0 into 0.0.
    p.map(|p| p + 0.0).ok_or("write a probability from 0 to 1, such as 0.995 for 99.5%")
}

impl OnlyArg {
    pub fn roles(&self) -> VariableRoles<'_> {
        VariableRoles { only: &self.only, ..VariableRoles::NONE }
    }
}

impl MeasureArgs {
    /// Refuses the flags that do not apply to the language, and a variable that groups twice.
    pub fn check(&self, applicability: &Applicability) -> Result<(), Failure> {
        if let Some(flag) = self.summary_flag() {
            applicability.require_simulation(flag, true)?;
        }
        applicability.require_simulation("--only", !self.only.only.is_empty())?;
        for (index, name) in self.by.iter().enumerate() {
            if self.by[..index].contains(name) {
                let cause = format!("`--by` names `{name}` twice");
                return Err(Failure::cannot_proceed(cause, "name each variable once"));
            }
        }
        Ok(())
    }

    /// The first flag that is given and that only a summary or a chart can follow.
    pub fn summary_flag(&self) -> Option<&'static str> {
        if !self.quantiles.is_empty() {
            Some("--quantiles")
        } else if self.weight.is_some() {
            Some("--weight")
        } else if !self.by.is_empty() {
            Some("--by")
        } else {
            None
        }
    }

    pub fn roles(&self) -> VariableRoles<'_> {
        VariableRoles { weight: self.weight.as_deref(), by: &self.by, ..self.only.roles() }
    }

    /// The probabilities of the quantiles, each only once.
    pub fn quantiles(&self) -> Vec<f64> {
        let mut quantiles = Vec::new();
        for p in &self.quantiles {
            if !quantiles.contains(p) {
                quantiles.push(*p);
            }
        }
        quantiles
    }
}
