//! `titin outline`: each outline is built and put into the script as its own head comment says.

mod languages;
mod orders;

use std::fs;
use std::process::Command;

use crate::built::{DEBUG, EXAMPLES, PYTHON, jar, with_mpi};
use crate::harness::{Finished, Project, TITIN, repository};

/// Gives an instance other keys in place of its code, and leaves the rest of the script as it is.
const SWAP: &str = r#"
  local declare = instance
  function instance(name, spec)
    if name == NAME then
      for _, key in ipairs({ "run", "init", "observe", "solve", "final", "map", "model", "command" }) do spec[key] = nil end
      for key, value in pairs({ KEYS }) do spec[key] = value end
    end
    declare(name, spec)
  end
"#;

fn shipped(name: &str) -> String {
    fs::read_to_string(repository().join("couplings").join(name)).unwrap()
}

/// Writes the outline of an instance, builds it with warnings as errors, and runs the script with it.
#[track_caller]
fn outlined(script: &str, instance: &str, language: &str) -> Finished {
    let project = Project::new(script);
    let (file, marker) = match language {
        "c" => ("mine.c", "//"),
        "c++" => ("mine.cpp", "//"),
        "fortran" => ("mine.f90", "!"),
        "python" => ("mine.py", "#"),
        "java" => ("Mine.java", "//"),
        "rust" => ("mine.rs", "//"),
        _ => ("mine.lua", "--"),
    };
    project.titin(&["outline", "model.lua", instance, "--language", language, "--out", file]).expect(0, &[]);
    let text = fs::read_to_string(project.path(file)).unwrap();
    let head: Vec<_> = text.lines().map_while(|line| line.strip_prefix(marker)).collect();
    let keys: String = head.iter().copied().skip_while(|line| !line.contains("these keys")).skip(1).collect();
    let build = head.iter().filter_map(|line| line.strip_prefix("   $ ")).collect::<Vec<_>>().join(" && ");
    let build = match language {
        "c" | "c++" | "fortran" => build + " -Wextra -pedantic -Werror",
        "java" => {
            format!("ln -s '{}' titin.jar && {build} -Werror -J-XX:TieredStopAtLevel=1", jar().display())
        }
        "python" => format!("ruff check --isolated --no-cache {file}"),
        // Cargo would build all of Titin again.
        "rust" => format!(
            "mkdir -p \"$(dirname {0})\" && rustc --edition 2024 -D warnings -C strip=symbols {file} -o {0} \
             --extern titin_core='{1}/libtitin_core.rlib' -L '{1}/deps'",
            keys.split('"').nth(1).unwrap(),
            DEBUG.display()
        ),
        _ => build,
    };
    let shell = |line: &str| {
        let mut shell = Command::new("sh");
        with_mpi(shell.args(["-c", line, TITIN]));
        match language {
            "python" => shell.env("PATH", format!("{}:{}", PYTHON.parent().unwrap().display(), env!("PATH"))),
            "c" | "c++" | "fortran" => shell.env("PKG_CONFIG_PATH", EXAMPLES.join("prefix/lib/pkgconfig")),
            _ => &mut shell,
        };
        project.start(&mut shell).wait()
    };
    let built = shell(&build);
    assert!(built.code == 0 && built.stderr.is_empty(), "{build}\n{}{}", built.stdout, built.stderr);
    let swap = SWAP.replace("NAME", &format!("[[{instance}]]")).replace("KEYS", &keys);
    fs::write(project.path("swapped.lua"), swap + script).unwrap();
    let run = shell("\"$0\" run swapped.lua --out run3");
    run.expect(0, &[]);
    run
}

#[test]
fn an_outline_is_printed_or_written_but_replaces_nothing() {
    let project = Project::new(&shipped("reaction_diffusion.lua")).with("kept.c", "mine");
    let outline = |flags: &[&str]| project.titin(&[&["outline", "model.lua"], flags].concat());
    let printed = outline(&["micro", "--language", "CPP"]);
    outline(&["micro", "--language", "c++", "--out", "micro_program.cpp"]).expect(0, &[]);
    assert_eq!(printed.stdout, fs::read_to_string(project.path("micro_program.cpp")).unwrap());

    outline(&["micro", "--language", "c", "--out", "kept.c"]).expect(2, &["kept.c exists already"]);
    assert_eq!(fs::read_to_string(project.path("kept.c")).unwrap(), "mine");
    outline(&["micro", "--language", "c", "--out", "no/such.c"]).expect(2, &["cannot write no/such.c"]);
    outline(&["mikro", "--language", "c"]).expect(2, &["did you mean `micro`?"]);
    outline(&["micro", "--language", "cobol"]).expect(2, &["fortran"]);
    outline(&["micro", "--language", "c", "--out", "$(oops) a.c"]).expect(0, &[]);
    assert!(!fs::read_to_string(project.path("$(oops) a.c")).unwrap().contains("oops"));
}
