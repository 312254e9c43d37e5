//! Holds `src/` to the layout of `docs/architecture.md`: imports point down, and never in a circle.
//!
//! An import is an edge from a file to the file that defines what it names, through any
//! re-exports. A file that only declares and re-exports its children has no edges, and tests have none.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Attribute, Item, Meta, Token, UseTree};

/// The folders of a parent, the highest first. Those in one string do not import each other.
/// Files that lie in the parent itself are above them all.
const LAYERS: [(&str, &[&str]); 3] = [
    (
        "",
        &[
            "cli playground",
            "languages",
            "classroom editor siml courses",
            "language",
            "oracle",
            "rules",
            "derivation",
            "source maths",
        ],
    ),
    (
        "siml",
        &[
            "testing",
            "rules machine_rules output",
            "odds",
            "jvm",
            "semantics vm",
            "run",
            "check",
            "syntax",
        ],
    ),
    ("courses", &["epl simple triangle kal defined", "kit"]),
];

/// From the crate's root.
type Name = Vec<String>;

#[derive(Default)]
struct Module {
    name: Name,
    /// What each `use` brings in, by the name that it goes by here.
    uses: BTreeMap<String, Name>,
    /// Every path that it writes, as written.
    paths: Vec<Name>,
    children: Vec<String>,
    has_code: bool,
}

/// Whether an item is compiled only for tests. One that a feature also turns on is not.
fn is_test(attributes: &[Attribute]) -> bool {
    let conditions = attributes.iter().filter(|attribute| attribute.path().is_ident("cfg"));
    conditions.filter_map(|attribute| attribute.parse_args().ok()).any(|meta| requires_test(&meta))
}

/// Whether the condition of a `cfg` is `test`, or is an `all(…)` that has it.
fn requires_test(condition: &Meta) -> bool {
    match condition {
        Meta::Path(path) => path.is_ident("test"),
        Meta::List(list) if list.path.is_ident("all") => {
            let parts = list.parse_args_with(Punctuated::<Meta, Token![,]>::parse_terminated);
            parts.is_ok_and(|parts| parts.iter().any(requires_test))
        }
        _ => false,
    }
}

impl Module {
    fn add_use(&mut self, mut path: Name, tree: &UseTree) {
        let (name, alias) = match tree {
            UseTree::Path(tree) => {
                path.push(tree.ident.to_string());
                return self.add_use(path, &tree.tree);
            }
            UseTree::Group(group) => {
                return group.items.iter().for_each(|tree| self.add_use(path.clone(), tree));
            }
            UseTree::Glob(_) => {
                self.uses.insert("*".to_owned(), path.clone());
                return self.paths.push(path);
            }
            UseTree::Name(leaf) => (&leaf.ident, None),
            UseTree::Rename(leaf) => (&leaf.ident, Some(leaf.rename.to_string())),
        };
        path.extend((name != "self").then(|| name.to_string()));
        self.uses.insert(alias.unwrap_or(path[path.len() - 1].clone()), path.clone());
        self.paths.push(path);
    }
}

impl Visit<'_> for Module {
    fn visit_item(&mut self, item: &Item) {
        match item {
            Item::Use(item) if !is_test(&item.attrs) => self.add_use(Vec::new(), &item.tree),
            Item::Mod(item) if !is_test(&item.attrs) => self.children.push(item.ident.to_string()),
            Item::Use(_) | Item::Mod(_) => {}
            _ => {
                self.has_code = true;
                visit::visit_item(self, item);
            }
        }
    }

    fn visit_visibility(&mut self, _: &syn::Visibility) {}

    fn visit_path(&mut self, path: &syn::Path) {
        if path.segments.len() > 1 {
            self.paths.push(path.segments.iter().map(|part| part.ident.to_string()).collect());
        }
        visit::visit_path(self, path);
    }
}

struct Crate(BTreeMap<Name, Module>);

impl Crate {
    fn read(root: &Path) -> Self {
        let (mut modules, mut waiting) = (BTreeMap::new(), vec![Name::new()]);
        while let Some(name) = waiting.pop() {
            let stem = root.join(name.join("/"));
            let files = [stem.join("lib.rs"), stem.join("mod.rs"), stem.with_extension("rs")];
            let text = files.iter().find_map(|file| std::fs::read_to_string(file).ok()).unwrap();
            let mut module = Module { name: name.clone(), ..Module::default() };
            module.visit_file(&syn::parse_file(&text).unwrap());
            waiting.extend(
                module.children.iter().map(|c| [&name[..], std::slice::from_ref(c)].concat()),
            );
            modules.insert(name, module);
        }
        Self(modules)
    }

    /// The module that defines what a path names, unless that is another crate.
    fn definer<'c>(&'c self, from: &'c Module, path: &[String]) -> Option<&'c Module> {
        let mut at = from;
        for (position, part) in path.iter().enumerate() {
            at = match part.as_str() {
                "crate" => &self.0[&Name::new()],
                "self" => at,
                "super" => &self.0[&at.name[..at.name.len() - 1]],
                _ if at.children.contains(part) => {
                    &self.0[&[&at.name[..], std::slice::from_ref(part)].concat()]
                }
                _ => match at.uses.get(part).filter(|target| target[0] != *part) {
                    Some(target) => {
                        return self.definer(at, &[target, &path[position + 1..]].concat());
                    }
                    None if position == 0 => return None,
                    None if !at.uses.contains_key("*") || at.has_code => return Some(at),
                    None => return self.definer(at, &at.uses["*"]),
                },
            };
        }
        Some(at)
    }

    fn imports(&self) -> BTreeSet<(&Name, &Name)> {
        let mut edges = BTreeSet::new();
        for from in self.0.values().filter(|module| module.has_code) {
            let targets = from.paths.iter().filter_map(|path| self.definer(from, path));
            let others = targets.filter(|to| to.has_code && to.name != from.name);
            edges.extend(others.map(|to| (&from.name, &to.name)));
        }
        edges
    }

    /// Each import from which more imports lead back.
    fn circles(&self) -> Vec<String> {
        let (root, edges) = (Name::new(), self.imports());
        let leads_back = |&(from, to): &(&Name, &Name)| {
            let (mut reached, mut waiting) = (BTreeSet::new(), vec![to]);
            while let Some(at) = waiting.pop() {
                let next = edges.range((at, &root)..).take_while(|edge| edge.0 == at);
                waiting.extend(next.map(|edge| edge.1).filter(|to| reached.insert(*to)));
            }
            reached.contains(from)
        };
        edges.iter().copied().filter(leads_back).map(spell).collect()
    }
}

fn spell((from, to): (&Name, &Name)) -> String {
    format!("{} imports {}", from.join("/"), to.join("/"))
}

fn points_down(from: &Name, to: &Name) -> bool {
    let shared = from.iter().zip(to).take_while(|(a, b)| a == b).count();
    let Some((_, layers)) = LAYERS.iter().find(|(parent, _)| *parent == from[..shared].join("/"))
    else {
        return true;
    };
    let layer = |name: &Name| {
        let folder = name.get(shared)?;
        layers.iter().position(|layer| layer.split(' ').any(|own| own == folder))
    };
    layer(from).is_none() || layer(from) < layer(to)
}

#[test]
fn no_import_goes_in_a_circle() {
    assert_eq!(Crate::read(Path::new("src")).circles(), [""; 0]);
}

#[test]
fn imports_point_down_and_one_file_names_the_languages() {
    let source = Crate::read(Path::new("src"));
    let wrong = |(from, to): &(&Name, &Name)| {
        let (a, b) = (from.join("/"), to.join("/"));
        let names_a_language = b.starts_with("siml") || b.starts_with("courses");
        !points_down(from, to)
            || (a.starts_with("cli") || a.starts_with("playground")) && names_a_language
            || a.starts_with("siml/jvm") && b.starts_with("siml/semantics")
    };
    assert_eq!(Vec::from_iter(source.imports().into_iter().filter(wrong).map(spell)), [""; 0]);
}

#[test]
fn a_circle_through_a_re_export_is_seen() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("lib.rs", "mod a; mod b; pub use a::A;"),
        ("a.rs", "pub struct A(Box<crate::b::B>);"),
        ("b.rs", "use super::A; pub struct B(A);"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    assert_eq!(Crate::read(folder.path()).circles(), ["a imports b", "b imports a"]);
}

#[test]
fn a_module_that_a_feature_turns_on_is_checked() {
    let modules = Crate::read(Path::new("src")).0;
    assert!(modules.contains_key(&vec!["playground".to_owned()]));
}

#[test]
fn every_file_opens_with_its_job() {
    let mut folders =
        Vec::from(["src", "semantics-tests", "benches"].map(|f| Path::new(f).to_owned()));
    while let Some(folder) = folders.pop() {
        for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            if path.is_dir() {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                let text = std::fs::read_to_string(&path).unwrap();
                assert!(text.starts_with("//! "), "{}", path.display());
            }
        }
    }
}
