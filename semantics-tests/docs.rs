//! The documentation is true: its commands print what it shows, its models pass the checker, its
//! links lead somewhere, and the examples and the command lines of `--help` run.
//!
//! | In a page | What happens to it |
//! |---|---|
//! | a `console` block | each `$ command` runs; `...` matches any lines and `[..]` any text |
//! | the same, after `<!-- needs: TOOL -->` | it runs in a test of its own, with `--ignored` |
//! | a `siml` block that opens with `// file: NAME` | it is saved, for the commands |
//! | any other `siml` block | it must pass `simref check` |
//! | a block of any kind that opens with `# file: NAME` | it is saved, for the commands |
//! | a block that opens with `# add to: NAME` | it is appended to that file |
//! | a picture with the name of a file that a command writes | it must be that file |
//!
//! `SNAPSHOTS=overwrite cargo test --test docs` refreshes the output that the pages show.

use std::collections::{BTreeSet, HashSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::sync::Mutex;
use std::{env, fs};

use libtest_mimic::{Arguments, Failed, Trial};
use snapbox::Data;
use snapbox::filter::NormalizeToExpected;
use tempfile::TempDir;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");
const SIMREF: &str = env!("CARGO_BIN_EXE_simref");

type Verdict<T = ()> = Result<T, Failed>;

fn main() -> Verdict {
    let mut trials = Vec::new();
    let pages = [vec![PathBuf::from("README.md")], files("docs")?, files("spec")?].concat();
    for path in pages.into_iter().filter(|path| is_markdown(path)) {
        let page = Page::read(&path)?;
        let tools: BTreeSet<_> = page.blocks.iter().filter_map(|b| b.needs.clone()).collect();
        for tool in tools {
            let (name, path) = (format!("{} (needs {tool})", path.display()), path.clone());
            let trial = Trial::test(name, move || verdict(run_blocks(&path, Some(&tool))?));
            trials.push(trial.with_ignored_flag(true));
        }
        trials.push(Trial::test(path.display().to_string(), move || {
            verdict([run_blocks(&path, None)?, page.broken_links()?].concat())
        }));
    }
    for path in files("examples")?.into_iter().filter(|path| is_program(path)) {
        trials.push(Trial::test(path.display().to_string(), move || example(&path)));
    }
    for path in files("examples")?.into_iter().filter(|path| is_course_program(path)) {
        trials.push(Trial::test(path.display().to_string(), move || course_example(&path)));
    }
    for command in [vec![String::new()], subcommands()?].concat() {
        let name = format!("simref {command} --help").replace("  ", " ");
        let trial = Trial::test(name, move || help_examples(&command));
        trials.push(trial.with_ignored_flag(!cfg!(unix)));
    }
    libtest_mimic::run(&Arguments::from_args(), trials).exit()
}

fn verdict(faults: Vec<String>) -> Verdict {
    if faults.is_empty() { Ok(()) } else { Err(faults.join("\n").into()) }
}

// Files

/// Every file under a folder of the repository, relative to the repository.
fn files(folder: impl AsRef<Path>) -> Verdict<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(ROOT).join(&folder))? {
        let entry = entry?;
        let path = folder.as_ref().join(entry.file_name());
        if entry.file_type()?.is_dir() { found.extend(files(path)?) } else { found.push(path) }
    }
    found.sort();
    Ok(found)
}

fn is_markdown(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "md")
}

fn is_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == "model" || extension == "scenario")
}

fn is_course_program(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ["epl", "simple", "tri", "kal", "while", "ml"].iter().any(|e| extension == *e)
    })
}

/// A folder for commands to run in, with a copy of the files that they may name.
struct Sandbox(TempDir);

impl Sandbox {
    fn new() -> Verdict<Self> {
        let sandbox = Self(TempDir::new()?);
        let attachments = files("docs")?.into_iter().filter(|path| !is_markdown(path));
        for path in files("examples")?.into_iter().chain(attachments) {
            sandbox.save(&path, fs::read(Path::new(ROOT).join(&path))?)?;
        }
        Ok(sandbox)
    }

    fn save(&self, name: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Verdict {
        let path = self.0.path().join(name);
        fs::create_dir_all(path.parent().ok_or("a file needs a name")?)?;
        Ok(fs::write(path, contents)?)
    }

    /// Standard error joins standard output, in the order that a terminal would show.
    fn shell(&self, line: &str) -> Verdict<Output> {
        let built = Path::new(SIMREF).parent().map(Path::to_owned);
        let inherited = env::var_os("PATH").unwrap_or_default();
        let path = env::join_paths(built.into_iter().chain(env::split_paths(&inherited)))?;
        let script = format!("exec 2>&1\n{}", line.replace("cargo run --release --", "simref"));
        let mut sh = Command::new("sh");
        sh.args(["-c", &script]).current_dir(self.0.path());
        Ok(sh.env("PATH", path).env("HOME", self.0.path()).env("NO_COLOR", "1").output()?)
    }
}

fn simref(folder: impl AsRef<Path>, arguments: &[&str]) -> Verdict<Output> {
    let output = Command::new(SIMREF).args(arguments).current_dir(folder).output()?;
    if output.status.success() {
        return Ok(output);
    }
    let (line, errors) = (arguments.join(" "), String::from_utf8_lossy(&output.stderr));
    Err(format!("`simref {line}` ended with {}\n{errors}", output.status).into())
}

// Pages

struct Page {
    path: PathBuf,
    lines: Vec<String>,
    blocks: Vec<Block>,
}

/// A fenced block. `body` is the lines between its fences.
struct Block {
    language: String,
    needs: Option<String>,
    body: Range<usize>,
}

impl Page {
    fn read(path: &Path) -> Verdict<Self> {
        let text = fs::read_to_string(Path::new(ROOT).join(path))?;
        let lines: Vec<_> = text.lines().map(str::to_owned).collect();
        let (mut blocks, mut next) = (Vec::new(), 0);
        while let Some(open) = (next..lines.len()).find(|&at| lines[at].starts_with("```")) {
            let language = lines[open].trim_start_matches('`');
            let fence = &lines[open][..lines[open].len() - language.len()];
            let close = (open + 1..lines.len()).find(|&at| lines[at].trim_end() == fence);
            let close = close.ok_or(format!("{}:{}: unclosed block", path.display(), open + 1))?;
            let needs = lines[..open].last().and_then(|line| {
                Some(line.strip_prefix("<!-- needs:")?.strip_suffix("-->")?.trim().to_owned())
            });
            let language = language.trim().to_owned();
            blocks.push(Block { language, needs, body: open + 1..close });
            next = close + 1;
        }
        Ok(Self { path: path.to_owned(), lines, blocks })
    }

    fn place(&self, at: usize) -> String {
        format!("{}:{}", self.path.display(), at + 1)
    }

    /// The numbered lines outside blocks.
    fn prose(&self) -> impl Iterator<Item = (usize, &str)> {
        let fenced = |at| self.blocks.iter().any(|b| b.body.start - 1 <= at && at <= b.body.end);
        self.lines.iter().map(String::as_str).enumerate().filter(move |(at, _)| !fenced(*at))
    }

    /// Each command's line in a console block, and the lines of its output.
    fn commands(&self, block: &Block) -> Vec<(usize, Range<usize>)> {
        let prompts: Vec<_> =
            block.body.clone().filter(|&at| self.lines[at].starts_with("$ ")).collect();
        let ends = prompts.iter().skip(1).chain([&block.body.end]);
        prompts.iter().zip(ends).map(|(&at, &end)| (at, at + 1..end)).collect()
    }

    /// The anchors that GitHub gives to headings, and those written in HTML.
    fn anchors(&self) -> HashSet<String> {
        let mut anchors = HashSet::new();
        for (_, line) in self.prose() {
            for attribute in [" id=\"", " name=\""] {
                let values = line.split(attribute).skip(1).filter_map(|s| s.split('"').next());
                anchors.extend(values.map(str::to_owned));
            }
            if line.starts_with('#') {
                let title = line.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
                let slug = title.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "");
                let repeats = (1..).map(|n| format!("{slug}-{n}"));
                let free = [slug.clone()].into_iter().chain(repeats).find(|s| !anchors.contains(s));
                anchors.extend(free);
            }
        }
        anchors
    }

    fn pictures(&self) -> impl Iterator<Item = PathBuf> {
        let link = |(_, line): (usize, &str)| {
            let (_, file) = line.strip_prefix("![")?.strip_suffix(')')?.rsplit_once("](")?;
            Some(Path::new(ROOT).join(&self.path).with_file_name(file))
        };
        self.prose().filter_map(link)
    }

    fn broken_links(&self) -> Verdict<Vec<String>> {
        let mut faults = Vec::new();
        for (at, line) in self.prose() {
            let without_code: String = line.split('`').step_by(2).collect();
            let links = without_code.split("](").skip(1).filter_map(|s| s.split([')', ' ']).next());
            for link in links.filter(|link| !link.contains(':')) {
                if !self.resolves(link)? {
                    faults.push(format!("{}: the link `{link}` leads nowhere", self.place(at)));
                }
            }
        }
        Ok(faults)
    }

    fn resolves(&self, link: &str) -> Verdict<bool> {
        let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
        let here = Path::new(ROOT).join(&self.path);
        let target = if file.is_empty() { here } else { here.with_file_name(file) };
        if !target.exists() || anchor.is_empty() {
            return Ok(target.exists());
        }
        if is_markdown(&target) {
            return Ok(Self::read(&target)?.anchors().contains(anchor));
        }
        let length = fs::read_to_string(target)?.lines().count();
        let line = anchor.strip_prefix('L').and_then(|number| number.parse().ok());
        Ok(line.is_some_and(|line| (1..=length).contains(&line)))
    }
}

/// Runs the blocks of a page that need `tool`, or those that need none, and gives their faults.
fn run_blocks(path: &Path, tool: Option<&str>) -> Verdict<Vec<String>> {
    // Two tests can share a page, so only one at a time may be rewriting.
    static REWRITING: Mutex<()> = Mutex::new(());
    let overwrite = env::var_os("SNAPSHOTS").is_some_and(|action| action == "overwrite");
    let _turn = overwrite.then(|| REWRITING.lock());

    let (page, sandbox) = (Page::read(path)?, Sandbox::new()?);
    let (mut faults, mut edits) = (Vec::new(), Vec::new());
    for block in &page.blocks {
        let (body, place) = (&page.lines[block.body.clone()], page.place(block.body.start));
        let file = body.first().and_then(|line| line.strip_prefix("// file: "));
        let after = |prefix| body.first().and_then(|line| line.strip_prefix(prefix));
        match (block.language.as_str(), file) {
            _ if let Some(name) = after("# file: ") => {
                sandbox.save(name, body[1..].join("\n") + "\n")?
            }
            _ if let Some(name) = after("# add to: ") => {
                let old = fs::read_to_string(sandbox.0.path().join(name))?;
                sandbox.save(name, format!("{old}\n{}\n", body[1..].join("\n")))?;
            }
            ("siml", Some(name)) => sandbox.save(name, body.join("\n") + "\n")?,
            ("siml", None) if tool.is_none() => {
                sandbox.save("block.model", body.join("\n"))?;
                let refusal = simref(sandbox.0.path(), &["check", "block.model"]).err();
                faults.extend(refusal.map(|r| format!("{place}: {}", r.message().unwrap_or(""))));
            }
            ("console", _) if !body.first().is_some_and(|line| line.starts_with("$ ")) => {
                faults.push(format!("{place}: a console block starts with `$ command`"));
            }
            ("console", _) if cfg!(unix) && block.needs.as_deref() == tool => {
                for (at, shown) in page.commands(block) {
                    let (command, expected) = (&page.lines[at], &page.lines[shown.clone()]);
                    let printed = String::from_utf8(sandbox.shell(&command[2..])?.stdout)?;
                    match difference(&expected.join("\n"), &printed) {
                        None => {}
                        Some(actual) if overwrite => edits.push((shown, actual)),
                        Some(actual) => faults.push(format!(
                            "{}: {command}\n--- shown\n{}\n--- printed\n{actual}",
                            page.place(at),
                            expected.join("\n"),
                        )),
                    }
                }
            }
            _ => {}
        }
    }
    for shown in page.pictures() {
        match fs::read(sandbox.0.path().join(shown.file_name().unwrap_or_default())) {
            Ok(drawn) if overwrite => fs::write(shown, drawn)?,
            Ok(drawn) if fs::read(&shown).ok().as_ref() != Some(&drawn) => {
                faults.push(format!("{} is not what its command draws", shown.display()));
            }
            _ => {}
        }
    }
    if !edits.is_empty() {
        let mut lines = page.lines;
        for (shown, actual) in edits.into_iter().rev() {
            lines.splice(shown, actual.lines().map(str::to_owned));
        }
        fs::write(Path::new(ROOT).join(path), lines.join("\n") + "\n")?;
    }
    Ok(faults)
}

/// What a page should show, if not `shown`. Wildcards that still match are kept.
fn difference(shown: &str, printed: &str) -> Option<String> {
    let text = |text: &str| Data::text(format!("{}\n", text.trim_end()));
    let expected = text(shown);
    let actual = NormalizeToExpected::new().redact().normalize(text(printed), &expected);
    (actual != expected).then(|| actual.render().unwrap_or_default().trim_end().to_owned())
}

// Examples

/// A program in a subfolder may be a part of a scenario, and then runs only through that.
fn example(path: &Path) -> Verdict {
    let name = path.to_string_lossy().replace('\\', "/");
    if name.ends_with(".model") && path.parent() != Some(Path::new("examples")) {
        return imported_by_a_neighbour(path);
    }
    let text = fs::read_to_string(Path::new(ROOT).join(path))?;
    let strict = (!text.contains("import \"std:")).then_some("--strict");
    let check = ["check", "--deny-warnings", "--deny-lints", &name].into_iter().chain(strict);
    simref(ROOT, &Vec::from_iter(check))?;
    let line = text.lines().find_map(|line| line.strip_prefix("//   simref "));
    let arguments = shlex::split(line.ok_or("it opens with no command")?).unwrap_or_default();
    let sandbox = Sandbox::new()?;
    let Output { stdout, stderr, .. } =
        simref(sandbox.0.path(), &Vec::from_iter(arguments.iter().map(String::as_str)))?;
    if stdout.is_empty() || !stderr.is_empty() {
        let said = String::from_utf8_lossy(&stderr);
        return Err(format!("its command must print results, and nothing else\n{said}").into());
    }
    Ok(())
}

fn course_example(path: &Path) -> Verdict {
    simref(ROOT, &["check", "--deny-warnings", &path.to_string_lossy()])?;
    let input = fs::File::open(Path::new(ROOT).join(path).with_extension("in"));
    let mut eval = Command::new(SIMREF);
    let output = eval
        .current_dir(ROOT)
        .arg("eval")
        .arg(path)
        .stdin(input.map_or(Stdio::null(), Stdio::from))
        .output()?;
    if output.status.success() && !output.stdout.is_empty() {
        Ok(())
    } else {
        Err(format!("{output:?}").into())
    }
}

fn imported_by_a_neighbour(path: &Path) -> Verdict {
    let import = format!("import \"{}\";", path.file_name().unwrap_or_default().display());
    for neighbour in files(path.with_file_name(""))?.iter().filter(|path| is_program(path)) {
        if fs::read_to_string(Path::new(ROOT).join(neighbour))?.contains(&import) {
            return Ok(());
        }
    }
    Err("no file beside it imports it, so nothing runs it".into())
}

// Help

fn help(command: &str) -> Verdict<String> {
    let arguments: Vec<_> = command.split_whitespace().chain(["--help"]).collect();
    Ok(String::from_utf8(simref(ROOT, &arguments)?.stdout)?)
}

fn subcommands() -> Verdict<Vec<String>> {
    let help = help("")?;
    let (list, _) = help.split_once("Options:\n").ok_or("`--help` lists no options")?;
    let entries = list.lines().filter_map(|line| line.strip_prefix("  "));
    let names = entries.filter_map(|entry| entry.split(' ').next());
    Ok(names.filter(|name| !name.is_empty()).map(str::to_owned).collect())
}

fn help_examples(command: &str) -> Verdict {
    let (help, sandbox) = (help(command)?, Sandbox::new()?);
    // Two spaces part a command line from its description.
    let lines = help.lines().filter_map(|line| line.trim().split("  ").next());
    let examples: Vec<_> = lines.filter(|line| line.starts_with("simref ")).collect();
    if examples.is_empty() {
        return Err("the help has no example".into());
    }
    let is_subject =
        |word: &str| word == "-e" || word.starts_with("examples/") || is_program(word.as_ref());
    let mut faults = Vec::new();
    for line in examples.into_iter().filter(|line| line.split(' ').any(is_subject)) {
        let Output { status, stdout, .. } = sandbox.shell(line)?;
        if !status.success() {
            let printed = String::from_utf8_lossy(&stdout);
            faults.push(format!("`{line}` ended with {status}\n{printed}"));
        }
    }
    verdict(faults)
}
