//! `wasm-bindgen --target web`, at the very version that the lock file gives the binding.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let [_, wasm, folder] = &Vec::from_iter(std::env::args_os())[..] else {
        return Err("name a .wasm file, and a folder to write to".into());
    };
    let mut glue = wasm_bindgen_cli_support::Bindgen::new();
    glue.input_path(wasm).out_name("simref").typescript(true).remove_name_section(true);
    Ok(glue.omit_default_module_path(true).web(true)?.generate(folder)?)
}
