//! Asks the system for memory ahead of need, since an allocation that fails aborts the process.

/// Amounts below this are assumed to be available, and the system is not asked.
const MIN_BYTES_TO_CHECK: usize = 32 << 20;

/// The memory that parsing and checking take for one token, with a diagnostic for every second
/// token. That is the worst case that has been measured; ordinary programs take a third of it.
const BYTES_PER_TOKEN: usize = 360;

/// Whether the system would grant this many more bytes.
pub fn has_memory(bytes: usize) -> bool {
    // A browser cannot be asked. Elsewhere, pages that are mapped but never touched cost nothing.
    bytes < MIN_BYTES_TO_CHECK
        || cfg!(target_family = "wasm")
        || memmap2::MmapMut::map_anon(bytes).is_ok()
}

/// An upper estimate of the memory that it takes to load a text, in any of the languages.
pub(super) fn memory_to_load(text: &str) -> usize {
    let mut tokens = 0_usize;
    let mut is_in_word = false;
    for byte in text.bytes() {
        let is_word_byte = byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii();
        let starts_token = if is_word_byte { !is_in_word } else { !byte.is_ascii_whitespace() };
        if starts_token {
            tokens += 1;
        }
        is_in_word = is_word_byte;
    }
    tokens.saturating_mul(BYTES_PER_TOKEN)
}
