//! `simref --help`, with the commands grouped by who uses them.

use clap::Command;

const GROUPS: [(&str, &[&str]); 4] = [
    ("Run a model", &["eval", "sweep", "odds", "check"]),
    ("Learn the rules", &["rules", "trace", "step", "exercise", "mark"]),
    ("Test an implementation", &["diff", "fuzz", "reduce", "generate", "compile"]),
    ("Set up", &["lsp", "completions"]),
];

/// clap has one heading for all commands, so each group is laid out as a list of its own.
pub fn grouped(cli: Command) -> Command {
    let list = |(heading, names): (&'static str, &[&'static str])| {
        let entry = |name: &&'static str| {
            let about = cli.find_subcommand(name).and_then(Command::get_about);
            Command::new(*name).about(about.cloned().unwrap_or_default())
        };
        let mut group = Command::new("")
            .subcommands(names.iter().map(entry))
            .subcommand_help_heading(heading)
            .disable_help_flag(true)
            .disable_help_subcommand(true)
            .max_term_width(100)
            .help_template("{all-args}");
        format!("{}\n", group.render_help().ansi())
    };
    let (lists, style) = (GROUPS.map(list).concat(), *cli.get_styles().get_header());
    cli.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{lists}{style}Options:{style:#}\n{{options}}{{after-help}}"
    ))
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_command_is_in_one_group() {
        let cli = crate::cli::Cli::command();
        let mut all = Vec::from_iter(cli.get_subcommands().map(|own| own.get_name()));
        let mut grouped = super::GROUPS.map(|(_, names)| names).concat();
        all.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(all, grouped);
    }
}
