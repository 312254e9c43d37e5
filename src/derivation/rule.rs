//! A rule as it stands on paper. Every listing of rules, in any format, is made from these.

use super::notation::plain;

/// Formulas are in the notation of [`super::notation`].
#[derive(Clone, Copy, Debug)]
pub struct RuleText {
    pub name: &'static str,
    /// The heading that it stands under.
    pub group: &'static str,
    pub premises: &'static [&'static str],
    pub conclusion: &'static str,
    pub conditions: &'static [&'static str],
    pub explanation: &'static str,
    pub example: Example,
}

/// The least that makes a rule fire.
#[derive(Clone, Copy, Debug)]
pub enum Example {
    Expression(&'static str),
    Program(&'static str),
}

impl Example {
    /// A command that shows its derivation. `flags` choose the language.
    pub fn command(self, flags: &str) -> String {
        let quoted = self.source().replace('\'', r"'\''");
        match self {
            Self::Expression(_) => format!("simref trace -e '{quoted}'{flags}"),
            Self::Program(_) => format!("echo '{quoted}' | simref trace -{flags}"),
        }
    }

    pub fn source(self) -> &'static str {
        let (Self::Expression(source) | Self::Program(source)) = self;
        source
    }
}

impl RuleText {
    /// Premises over a bar over the conclusion, and the side conditions below.
    pub fn figure(&self) -> String {
        const WIDEST: usize = 72;
        let width = |line: &String| line.chars().count();
        let mut above: Vec<String> = Vec::new();
        for premise in self.premises.iter().map(|premise| plain(premise)) {
            match above.last_mut() {
                Some(line) if width(line) + width(&premise) + 4 <= WIDEST => {
                    *line += &format!("    {premise}")
                }
                _ => above.push(premise),
            }
        }
        let conclusion = plain(self.conclusion);
        let bar = above.iter().chain([&conclusion]).map(width).max().unwrap_or_default();
        let centred = |line: &String| format!("{line:^bar$}").trim_end().to_owned();
        let mut lines: Vec<_> = above.iter().map(centred).collect();
        lines.extend([format!("{} [{}]", "─".repeat(bar), self.name), centred(&conclusion)]);
        for (at, condition) in self.conditions.iter().enumerate() {
            lines.push(format!(
                "{} {}",
                if at == 0 { "\nwhere" } else { "     " },
                plain(condition)
            ));
        }
        lines.join("\n")
    }
}

/// Defines a language's `Rule`, an enum, from the table of its rules.
macro_rules! rules {
    ($($group:literal {$(
        $variant:ident $name:literal: [$($premise:expr),*] => $conclusion:expr
        $(, where [$($condition:expr),*])?;
        $explanation:expr, $kind:ident($example:expr);
    )*})*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum Rule {
            $($($variant,)*)*
        }

        impl Rule {
            /// In the order of the variants.
            pub const TABLE: &[$crate::derivation::RuleText] = &[$($($crate::derivation::RuleText {
                name: $name,
                group: $group,
                premises: &[$($premise),*],
                conclusion: $conclusion,
                conditions: &[$($($condition),*)?],
                explanation: $explanation,
                example: $crate::derivation::Example::$kind($example),
            },)*)*];

            pub fn text(self) -> &'static $crate::derivation::RuleText {
                &Self::TABLE[self as usize]
            }
        }

        impl From<Rule> for usize {
            fn from(rule: Rule) -> Self {
                rule as Self
            }
        }

        impl std::fmt::Display for Rule {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(self.text().name)
            }
        }
    };
}

pub(crate) use rules;
