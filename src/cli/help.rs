//! Lays out `simref --help`, with the commands grouped by who uses them.

use clap::Command;

/// The heading of each group, and the names of its commands.
const GROUPS: [(&str, &[&str]); 4] = [
    ("Run a model", &["eval", "sweep", "odds", "check"]),
    ("Learn the rules", &["rules", "trace", "step", "exercise", "mark", "equiv"]),
    ("Test an implementation", &["diff", "fuzz", "reduce", "generate", "compile"]),
    ("Set up", &["lsp", "completions"]),
];

/// Gives the command a help template that lists its subcommands in groups.
pub fn grouped(cli: Command) -> Command {
    let lists = GROUPS.map(|(heading, names)| render_group(&cli, heading, names)).concat();
    let style = *cli.get_styles().get_header();
    cli.help_template(format!(
        "{{about-with-newline}}\n{{usage-heading}} {{usage}}\n\n{lists}{style}Options:{style:#}\n{{options}}{{after-help}}"
    ))
}

/// Renders one group. clap has only one heading for all subcommands, so each group is rendered as
/// the help of a dummy command.
fn render_group(cli: &Command, heading: &'static str, names: &[&'static str]) -> String {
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
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_command_is_in_one_group() {
        let cli = crate::cli::Cli::command();
        let mut declared = Vec::from_iter(cli.get_subcommands().map(|command| command.get_name()));
        let mut grouped = super::GROUPS.map(|(_, names)| names).concat();
        declared.sort_unstable();
        grouped.sort_unstable();
        assert_eq!(declared, grouped);
    }
}
