//! Makes the headings of columns that are named after a model's variables.

/// Turns names into column headings. A name that clashes with a `fixed` column gets as many `_`
/// appended as make it unique.
pub fn distinct<'a>(names: impl Iterator<Item = &'a str> + Clone, fixed: &[&str]) -> Vec<String> {
    let heading = |name: &str| {
        let mut heading = name.to_owned();
        while fixed.contains(&&*heading)
            || heading != name && names.clone().any(|other| other == heading)
        {
            heading.push('_');
        }
        heading
    };
    names.clone().map(heading).collect()
}
