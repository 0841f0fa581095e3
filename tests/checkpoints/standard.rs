//! Terminals that reach outside the run folder. Kills try the other standard parts.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;

use serde_json::json;

use crate::lua::{crashed, resume};

#[test]
fn sinks_go_on_at_an_absolute_path() {
    let script = r#"
        checkpoint { at = { 3 } }
        instance("source", {
          outputs = { out = "f64" },
          settings = { dt = 1, T = 6 },
          observe = function(self)
            if self.t == 5 then crash() end
            self:send("out", 2 * self.t)
          end,
        })
        instance("table", { model = "table_sink", settings = { path = param("to", "") .. "/table.csv" } })
        instance("files", { model = "file_sink", settings = { path = param("to", "") .. "/data" } })
        couple("source.out", "table.value")
        couple("source.out", "files.value")
    "#;
    let outside = tempfile::tempdir().unwrap();
    let project = crashed(script, &["--set", &format!("to={}", outside.path().display())]);
    let read = |name| fs::read_to_string(outside.path().join(name)).unwrap();
    assert_eq!(read("table.csv").lines().count(), 6);
    assert_eq!(resume(&project, &[]).results()["files"]["files"], 6);
    assert_eq!(read("table.csv"), "time,value\n0,0\n1,2\n2,4\n3,6\n4,8\n5,10\n");
    assert_eq!([read("data.4.dat"), read("data.5.dat")], ["8\n", "10\n"]);
    assert_eq!(fs::read_dir(outside.path()).unwrap().count(), 7);
}

#[test]
fn a_json_source_goes_on_at_its_time() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("gauge.url=http://{}/", listener.local_addr().unwrap());
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            BufReader::new(&stream).lines().map_while(Result::ok).find(String::is_empty);
            // The run may have gone.
            let _ = stream.write_all(b"HTTP/1.1 200 OK\r\nContent-Length: 1\r\nConnection: close\r\n\r\n7");
        }
    });
    let script = r#"
        checkpoint { at = { 3 } }
        instance("gauge", { model = "json_source", settings = { dt = 10 } })
        instance("reader", {
          inputs = { value = { operator = "solve" } },
          settings = { dt = 1, T = 6 },
          solve = function(self)
            if self.t == 5 then crash() end
            table.insert(self.state, (select(2, self:receive("value"))))
            self:result("times", self.state)
          end,
        })
        couple("gauge.out", "reader.value")
    "#;
    let resumed = resume(&crashed(script, &["--set", &url]), &[]);
    assert_eq!(resumed.results()["reader"]["times"], json!([0.0, 10.0, 20.0, 30.0, 40.0, 50.0]));
}
