//! Headless Chromium, driven through a chromedriver of the test's own on a loopback port.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};
use tempfile::TempDir;

pub struct Browser {
    driver: Child,
    agent: ureq::Agent,
    /// The address of the driver, and then of the browser that it has started.
    url: String,
    folder: TempDir,
}

#[cfg(unix)]
fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

#[cfg(not(unix))]
fn is_root() -> bool {
    false
}

impl Browser {
    pub fn showing(page: &str) -> Self {
        let folder = TempDir::new().unwrap();
        let mut driver = Command::new("chromedriver")
            .arg("--port=0")
            .stdout(Stdio::piped())
            .spawn()
            .expect("chromedriver should be on PATH");
        let mut lines = BufReader::new(driver.stdout.take().unwrap()).lines().map_while(Result::ok);
        let config = ureq::Agent::config_builder()
            .proxy(None)
            .http_status_as_error(false)
            .timeout_global(Some(Duration::from_secs(120)));
        let mut browser = Self { driver, agent: config.build().into(), url: String::new(), folder };
        let port: u16 = lines
            .find_map(|line| {
                line.split_once("successfully on port ")?.1.trim_end_matches('.').parse().ok()
            })
            .expect("chromedriver should name its port");
        // A full or closed pipe would stop the driver.
        std::thread::spawn(move || lines.count());
        browser.url = format!("http://127.0.0.1:{port}/session");

        let profile =
            format!("--user-data-dir={}", browser.folder.path().join("profile").display());
        let mut args = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--window-size=1400,900",
            &profile,
        ];
        args.extend(is_root().then_some("--no-sandbox"));
        let wanted =
            json!({"goog:chromeOptions": {"args": args}, "goog:loggingPrefs": {"browser": "ALL"}});
        let started = browser.post("", json!({"capabilities": {"alwaysMatch": wanted}}));
        browser.url += &format!("/{}", started["sessionId"].as_str().unwrap());

        let path = browser.folder.path().join("page.html");
        std::fs::write(&path, page).unwrap();
        browser.post("/url", json!({"url": format!("file://{}", path.display())}));
        browser
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let mut response = self.agent.post(format!("{}{path}", self.url)).send_json(body).unwrap();
        let mut reply: Value = response.body_mut().read_json().unwrap();
        assert!(response.status().is_success(), "{path}: {reply}");
        reply["value"].take()
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }

    /// The text of each element that matches.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})]", json!(selector));
        serde_json::from_value(self.evaluate(&format!("{all}.map(e => e.textContent)"))).unwrap()
    }

    pub fn text(&self, selector: &str) -> String {
        self.texts(selector).join("|")
    }

    pub fn press(&self, keys: &[&str]) {
        let strokes: Vec<_> = (keys.iter())
            .flat_map(|key| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key})))
            .collect();
        self.post("/actions", json!({"actions": [{"type": "key", "id": "k", "actions": strokes}]}));
    }

    /// Clicks in the middle of the first element that matches.
    pub fn click(&self, selector: &str) {
        let found = self.post("/element", json!({"using": "css selector", "value": selector}));
        let id = found.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.post(&format!("/element/{id}/click"), json!({}));
    }

    pub fn prefer(&self, scheme: &str) {
        let params = json!({"features": [{"name": "prefers-color-scheme", "value": scheme}]});
        self.post(
            "/goog/cdp/execute",
            json!({"cmd": "Emulation.setEmulatedMedia", "params": params}),
        );
        self.reload();
    }

    pub fn resize(&self, width: u32, height: u32) {
        let params =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        let command = json!({"cmd": "Emulation.setDeviceMetricsOverride", "params": params});
        self.post("/goog/cdp/execute", command);
        self.reload();
    }

    pub fn reload(&self) {
        self.post("/refresh", json!({}));
    }

    /// Waits for an expression to be true. The driver gives up after 30 seconds.
    pub fn until(&self, condition: &str) {
        let script = format!(
            "const look = () => {condition} ? arguments[0]() : setTimeout(look, 20); look()"
        );
        self.post("/execute/async", json!({"script": script, "args": []}));
    }

    /// The text of each printed sheet, by way of `pdftotext`.
    pub fn sheets(&self) -> Vec<String> {
        let pdf = self.post("/print", json!({}));
        let mut command = assert_cmd::Command::new("sh");
        command.args(["-c", "base64 -d | pdftotext -layout - -"]);
        let ran = command.write_stdin(pdf.as_str().unwrap()).assert().success();
        let text = String::from_utf8_lossy(&ran.get_output().stdout);
        text.split_terminator('\u{c}').map(str::to_owned).collect()
    }

    /// Whether the middle of the first element that matches is neither scrolled away nor covered.
    pub fn sees(&self, selector: &str) -> bool {
        self.evaluate(&format!(
            "(e => {{ const r = e.getBoundingClientRect();
               return e.contains(document.elementFromPoint(r.x + r.width / 2, r.y + r.height / 2));
             }})(document.querySelector({}))",
            json!(selector)
        )) == true
    }

    pub fn console(&self) -> Value {
        self.post("/se/log", json!({"type": "browser"}))
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = self.agent.delete(&self.url).call();
        _ = self.driver.kill();
        _ = self.driver.wait();
    }
}
