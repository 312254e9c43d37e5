//! simref as WebAssembly. `src/worker.ts` is the other side.

use std::io::{self, Write};

use wasm_bindgen::prelude::wasm_bindgen;

#[wasm_bindgen]
extern "C" {
    pub type Host;

    #[wasm_bindgen(method)]
    fn output(this: &Host, bytes: &[u8]);

    /// A panic is a trap, which by itself has no message.
    #[wasm_bindgen(js_name = reportPanic)]
    fn report_panic(message: &str);
}

impl Write for Host {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.output(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[wasm_bindgen]
pub fn reply(request: &str, mut host: Host) -> String {
    std::panic::set_hook(Box::new(|panic| report_panic(&panic.to_string())));
    simref::playground::reply(request, &mut host)
}
