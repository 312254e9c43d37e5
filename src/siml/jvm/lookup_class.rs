//! Generates the class of a lookup, which holds its table in a `HashMap`.
//!
//! A key is a string: `:`, and then the word of each part in decimal, followed by a space.

use std::fmt::Write;

use super::class::ClassBuilder;
use super::method::{Access, FieldKind, Invoke, JvmType, MemberReference, Method, WithinLimits};
use super::names::JvmNames;
use crate::siml::check::{Lookup, LookupId, Program, Type, Word};
use crate::source::NamedText;

/// The rows are written as string constants of about this many bytes.
const BYTES_PER_CONSTANT: usize = 18_000;

const STRING_BUILDER: &str = "java/lang/StringBuilder";

/// Generates the class of a lookup.
pub fn generate(table: LookupId, program: &Program, names: &JvmNames) -> WithinLimits<NamedText> {
    let lookup = &program[table];
    let (get, span) = (names.lookup(table), lookup.name_span);
    let mut class =
        ClassBuilder::new(get.class.clone(), "java/lang/Object", span, &program.sources);
    let rows = MemberReference {
        class: get.class.clone(),
        name: "rows".to_owned(),
        descriptor: "Ljava/util/HashMap;".to_owned(),
    };
    class.field("private static final", &rows);
    class.method(initialiser(lookup, rows), span)?;
    class.method(get_method(lookup, &get), span)?;
    class.include(include_str!("runtime/lookup.part"));
    class.finish()
}

/// Reads the words of a key from the string that the class makes of it.
pub fn parse_key(text: &str) -> Option<Vec<Word>> {
    let parts = text.strip_prefix(':')?.split_whitespace();
    parts.map(|part| part.parse::<i64>().ok().map(|word| word as Word)).collect()
}

/// Generates the static initialiser, which fills the map.
fn initialiser(lookup: &Lookup, rows: MemberReference) -> Method {
    let add = MemberReference::method(&format!("{}/add(Ljava/lang/String;)V", rows.class));
    let mut code = Method::new(Access::Static, &MemberReference::method("<clinit>()V"));
    code.allocate("java/util/HashMap");
    code.invoke(Invoke::Special, MemberReference::method("java/util/HashMap/<init>()V"));
    code.put_field(FieldKind::Static, rows);
    let mut text = String::new();
    let mut entries = lookup.entries.iter().peekable();
    while let Some((key, result)) = entries.next() {
        // Writing to a string cannot fail.
        text.push(':');
        for &word in key {
            _ = write!(text, "{} ", word as i64);
        }
        _ = write!(text, "={};", result as i64);
        if text.len() >= BYTES_PER_CONSTANT || entries.peek().is_none() {
            code.string(&std::mem::take(&mut text));
            code.invoke(Invoke::Static, add.clone());
        }
    }
    code.emit_return();
    code
}

/// Generates the method that takes the parts of a key and the number of a site, and gives the result.
fn get_method(lookup: &Lookup, get: &MemberReference) -> Method {
    let builder_method = |text: &str| MemberReference::method(&format!("{STRING_BUILDER}/{text}"));
    let append =
        |descriptor: &str| builder_method(&format!("append({descriptor})L{STRING_BUILDER};"));
    let mut code = Method::new(Access::Static, get);
    code.allocate(STRING_BUILDER);
    code.string(":");
    code.invoke(Invoke::Special, builder_method("<init>(Ljava/lang/String;)V"));
    let mut slot = 0;
    for part in &lookup.keys {
        let ty = JvmType::from(part.ty);
        code.load(ty, slot);
        slot += ty.slots();
        match part.ty {
            Type::Int => {}
            Type::Float => {
                // Adding zero turns −0.0 into 0.0.
                code.double(0.0);
                code.op("dadd", 2, &[JvmType::Double]);
                let to_bits = MemberReference::method("java/lang/Double/doubleToLongBits(D)J");
                code.invoke(Invoke::Static, to_bits);
            }
            Type::Bool | Type::Enum(_) => code.op("i2l", 1, &[JvmType::Long]),
        }
        code.invoke(Invoke::Virtual, append("J"));
        code.string(" ");
        code.invoke(Invoke::Virtual, append("Ljava/lang/String;"));
    }
    code.invoke(Invoke::Virtual, builder_method("toString()Ljava/lang/String;"));
    code.load(JvmType::Int, slot);
    let find = format!("{}/find(Ljava/lang/String;I)J", get.class);
    code.invoke(Invoke::Static, MemberReference::method(&find));
    match lookup.result {
        Type::Int => {}
        Type::Float => {
            let from_bits = MemberReference::method("java/lang/Double/longBitsToDouble(J)D");
            code.invoke(Invoke::Static, from_bits);
        }
        Type::Bool | Type::Enum(_) => code.op("l2i", 1, &[JvmType::Int]),
    }
    code.emit_return();
    code
}
