//! The `pcm-compiler` command, as a user runs it.

use std::fs;
use std::path::Path;
use std::process::Command;

/// The status, the output and the errors.
fn run(folder: &Path, arguments: &str) -> (i32, String, String) {
    let done = Command::new(env!("CARGO_BIN_EXE_pcm-compiler"))
        .args(arguments.split(' '))
        .current_dir(folder)
        .output()
        .unwrap();
    (
        done.status.code().unwrap(),
        String::from_utf8(done.stdout).unwrap(),
        String::from_utf8(done.stderr).unwrap(),
    )
}

#[test]
fn build_inspect_and_verify() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments| run(folder.path(), arguments);
    assert_eq!(run("build -n 256 -k 128 --crc 6 --construction bec:0.45 -o code.pcm").0, 0);
    let facts: serde_json::Value =
        serde_json::from_str(&run("inspect code.pcm --json --svg code.svg").1).unwrap();
    let numbers = ["n", "k", "crc_width", "rows", "columns", "ones", "crc_rows"]
        .map(|key| facts[key].as_u64().unwrap());
    assert_eq!(
        (numbers, facts["info_set"].as_array().unwrap().len()),
        ([256, 128, 6, 291, 425, 1108, 6], 134)
    );
    // Here the tree needs more for 64 references, and the stages more for every pattern.
    let bytes = |suffix| {
        ["", "stages_", "tree_"]
            .map(|method| facts[format!("{method}workspace_bytes{suffix}")].as_u64().unwrap())
    };
    assert_eq!([bytes(""), bytes("_any_pattern")], [[8960, 7320, 8960], [22_616, 22_616, 15_232]]);
    let removed = |key: &str| {
        facts["removed"]
            .as_array()
            .unwrap()
            .iter()
            .map(|rule| rule[key].as_u64().unwrap())
            .sum::<u64>()
    };
    assert_eq!((removed("rows"), removed("columns")), (256 * 8 - 291, 256 * 9 - 425));
    assert_eq!(
        fs::read_to_string(folder.path().join("code.svg")).unwrap().matches("h1v1").count() as u64,
        1108 + facts["crc_ones"].as_u64().unwrap()
    );
    assert!(run("verify code.pcm").1.contains("291 x 425 matrix has full row rank"));

    // The exported set builds the same code again.
    assert_eq!(run("export code.pcm --format info-set --one-based -o set.txt").0, 0);
    assert_eq!(run("build -n 256 -k 128 --crc 6 --info-set set.txt --one-based -o again.pcm").0, 0);
    assert!(run("inspect again.pcm").1.contains(facts["identity"].as_str().unwrap()));
}

#[test]
fn codes_as_people_hold_them() {
    let folder = tempfile::tempdir().unwrap();
    for file in
        fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../../tests/data/arrays")).unwrap()
    {
        let file = file.unwrap();
        fs::copy(file.path(), folder.path().join(file.file_name())).unwrap();
    }
    for (name, text) in [("hex", "0x17"), ("z", ".99 .87 .8 .31 .68 .19 .12 .004"), ("two", "3 7")]
    {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let build = |options: &str| {
        let (status, _, errors) = run(folder.path(), &format!("build -n 8 {options} -o code.pcm"));
        let set = run(folder.path(), "export code.pcm --format info-set").1;
        (status, set.replace('\n', ""), errors)
    };
    for options in [
        "--info-mask hex --systematic-in-place",
        "--scores z --better lower",
        "--info-set column.npy",
        "--info-mask several.npz --field mask",
        "--scores several.npz --field z --better lower",
        "--info-set level4.mat --one-based",
        "--info-set plain.mat --one-based",
        "--info-set workspace.mat --field code.info --one-based",
        "--frozen-mask workspace.mat --field frozen",
        "--info-mask workspace.mat --field profile",
    ] {
        let (status, set, errors) = build(&format!("-k 4 {options}"));
        assert!(status == 0 && set == "3567" && !errors.contains("warning"), "{options}: {errors}");
    }
    let (_, set, errors) = build("-k 2 --info-set two --reversed-indices");
    assert!(set == "67" && !errors.contains("warning"), "{errors}");
    let (_, set, errors) = build("-k 2 --info-set two");
    assert!(set == "37" && errors.contains("warning") && errors.contains("--reversed-indices"));

    for (options, cause) in [
        ("--info-set workspace.mat", "frozen, code.info, sets.1; choose one with --field"),
        ("--info-set workspace.mat --field G", "is 8 x 8"),
        ("--info-set plain.mat", "plain.mat: entry 4: in `info`: position 8 is outside"),
        ("--scores z", "--better"),
        ("--info-set two --better lower", "--better"),
        ("--field info", "required"),
        ("--systematic --systematic-in-place", "cannot be used with"),
    ] {
        let (status, _, errors) = build(&format!("-k 4 {options}"));
        assert!(status == 2 && errors.contains(cause), "{options}: {errors}");
    }
}

#[test]
fn every_command_ends_quietly_on_a_closed_pipe() {
    let folder = tempfile::tempdir().unwrap();
    run(folder.path(), "build -n 8 -k 4 -o code.pcm");
    for arguments in [
        "build -n 8 -k 4 -o -",
        "inspect code.pcm",
        "inspect code.pcm --json",
        "verify code.pcm",
        "export code.pcm --format mtx",
        "completions bash",
    ] {
        let (_, writer) = std::io::pipe().unwrap();
        let done = Command::new(env!("CARGO_BIN_EXE_pcm-compiler"))
            .args(arguments.split(' '))
            .current_dir(folder.path())
            .stdout(writer)
            .output()
            .unwrap();
        assert!(done.status.success(), "{arguments}: {done:?}");
    }
}

#[test]
fn exports_of_a_small_code() {
    let folder = tempfile::tempdir().unwrap();
    run(folder.path(), "build -n 4 -k 3 -o 1*.pcm");
    let export = |format| run(folder.path(), &format!("export 1*.pcm --format {format}"));
    assert_eq!(export("alist").1, "4 1\n1 4\n1 1 1 1\n4\n1\n1\n1\n1\n1 2 3 4\n");
    assert!(export("alist").2.contains("Columns 1 to 4 are sent"));
    assert!(export("mtx").1.ends_with("No column is hidden.\n1 4 4\n1 1 1\n1 2 1\n1 3 1\n1 4 1\n"));
    assert!(!export("c --name polarfec").1.contains(" POLARFEC_H\n"));
    assert!(
        export("c").1.contains("static const uint8_t code_1__artifact[CODE_1__ARTIFACT_BYTES]")
    );
}

#[test]
fn a_failed_build_says_why_and_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("old"), "precious").unwrap();
    let cases = [
        ("build -n 8 -k 9 -o old", "do not fit"),
        ("build -n 65537 -k 9 -o old", "from 2 to 65536"),
        ("build -n 8 -k 4 --crc 7 -o old", "WIDTH:POLY"),
        ("build -n 8 -k 4 --construction bec:1 -o old", "strictly between"),
        ("build -n 8 -k 4 --max-check-degree 2 -o old", "check degree"),
        ("build -n 8 -k 4 --info-set old -o old", "old:1: the file has no numbers"),
        ("build -n 8 -k 4 --info-set old --construction rm -o old", "cannot be used with"),
        ("build --nr uplink -n 100 -k 20 --crc 6 -o old", "cannot be used with"),
        ("build --nr uplink -n 100 -k 5 -o old", "start at 12 bits"),
        ("build -n 100 -k 20 --crc 6 --rnti 5 -o old", "--nr"),
        ("build -n 8 -k 4 -o missing/old", "cannot write"),
        ("verify old", "old: not a polarfec artifact"),
    ];
    for (arguments, cause) in cases {
        let (status, _, errors) = run(folder.path(), arguments);
        assert!(status == 2 && errors.contains(cause), "{arguments}: {errors}");
    }
    assert_eq!(fs::read(folder.path().join("old")).unwrap(), b"precious");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

fn facts(folder: &Path, arguments: &str) -> serde_json::Value {
    serde_json::from_str(&run(folder, &format!("inspect {arguments} --json")).1).unwrap()
}

#[test]
fn a_fountain_code_is_built_inspected_verified_and_exported() {
    let folder = tempfile::tempdir().unwrap();
    let (facts, run) =
        (|arguments| facts(folder.path(), arguments), |it: &str| run(folder.path(), it));
    for (k, n) in [(1, 1), (20, 300), (100, 100), (700, 900)] {
        let options = format!("-n {n} -k {k} --construction fountain");
        assert_eq!(run(&format!("build {options} --systematic --crc none -o a.pcm")).0, 0);
        let built = pcm_compiler::fountain_code::build(k, n).unwrap();
        let (code, shape) = (built.fountain(), *built.fountain().shape());
        assert!(fs::read(folder.path().join("a.pcm")).unwrap() == code.as_bytes());

        let facts = facts("a.pcm --packet-size 10 --svg a.svg");
        let block = 10 * shape.block_packets();
        for (key, value) in [
            ("n", n),
            ("k", k),
            ("artifact_bytes", code.as_bytes().len()),
            ("encoder_workspace_bytes", 8 * shape.encoder_words()),
            ("workspace_bytes", 8 * shape.decoder_words(0)),
            ("packet_encoder_ram_bytes", block + 8 * shape.encoder_words()),
            ("packet_ram_bytes", block + 8 * shape.decoder_words(0)),
            ("packet_ram_bytes_top_ups", block + 8 * shape.decoder_words(usize::MAX)),
        ] {
            assert_eq!(facts[key], value, "{key}");
        }
        assert_eq!(facts["options"], options);
        assert!(run("inspect a.pcm").1.contains(&format!(" {:016x}\n", code.identity())));
        let drawn =
            fs::read_to_string(folder.path().join("a.svg")).unwrap().matches("h1v1").count();
        assert_eq!(drawn, k + code.unfrozen().weight() + shape.check_ones() + shape.sum_ones());

        let (status, proved, _) = run("verify a.pcm");
        assert!(status == 0 && proved.contains(&options), "{proved}");
        let set: String = code.unfrozen().ones().map(|input| format!("{}\n", input + 1)).collect();
        assert_eq!(run("export a.pcm --format info-set --one-based").1, set);
        assert!(run("export a.pcm --format c").1.contains(&format!("#define A_K {k} ")));
    }
    for (arguments, cause) in [
        ("export a.pcm --format alist -o b", "no binary matrix; use --format c"),
        ("export a.pcm --format mtx -o b", "a.pcm: this is a fountain code"),
        ("build -n 8 -k 4 --construction fontain -o b", "or fountain"),
        ("build -n 8 -k 0 --construction fountain -o b", "1 to 50000"),
        ("build -n 60000 -k 50001 --construction fountain -o b", "1 to 50000"),
        ("build -n 3 -k 4 --construction fountain -o b", "4 to 65536"),
        ("build -n 8 -k 4 --construction fountain --pac 0o133 --crc 6 -o b", "--crc, --pac cannot"),
    ] {
        let (status, _, errors) = run(arguments);
        assert!(status == 2 && errors.contains(cause), "{arguments}: {errors}");
    }
    for flag in [
        "--bit-reversed",
        "--systematic-in-place",
        "--rate-matching shorten",
        "--max-check-degree 5",
        "--constraints c",
        "--info-set c",
        "--nr uplink",
    ] {
        let (status, _, errors) =
            run(&format!("build -n 8 -k 4 --construction fountain {flag} -o b"));
        let first = errors.lines().next().unwrap();
        assert!(status == 2 && first.contains(flag.split(' ').next().unwrap()), "{errors}");
    }
    assert!(!folder.path().join("b").exists());
}

#[test]
fn verify_finds_both_faults_of_a_fountain_code() {
    let folder = tempfile::tempdir().unwrap();
    // The source is at position 1, which is always zero unless input 1 is the unfrozen one.
    for (unfrozen, cause) in [(0b01, "do not determine"), (0b10, "not the fountain code")] {
        let mut code = pcm_format::write::FountainContents::default();
        (code.k, code.n, code.top_up_terms) = (1, 2, 1);
        (code.unfrozen, code.positions) = (vec![unfrozen], vec![1, 0]);
        fs::write(folder.path().join("a"), code.to_artifact().unwrap().fountain().as_bytes())
            .unwrap();
        let (status, _, errors) = run(folder.path(), "verify a");
        assert!(status == 1 && errors.contains(cause), "{errors}");
    }
}

#[test]
fn only_a_code_for_packets_has_their_memory() {
    let folder = tempfile::tempdir().unwrap();
    run(folder.path(), "build -n 128 -k 64 --construction ml -o bits");
    run(folder.path(), "build -n 128 -k 64 --construction ml --systematic -o packets");
    assert!(facts(folder.path(), "bits").get("packet_ram_bytes").is_none());
    let facts = facts(folder.path(), "packets --packet-size 50");
    let header = run(folder.path(), "export packets --format c --name a").1;
    for (key, name) in [
        ("packet_encoder_ram_bytes", "ENCODER_WORDS"),
        ("packet_ram_bytes", "DECODER_WORDS"),
        ("packet_ram_bytes_any_pattern", "DECODER_WORDS_ANY"),
    ] {
        let words = (facts[key].as_u64().unwrap() - 128 * 50) / 8;
        assert!(header.contains(&format!("#define A_PACKET_{name} {words} ")), "{key}");
    }
}

#[test]
fn without_the_matrix() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str| run(folder.path(), arguments);
    let built = run("build -n 256 -k 128 --crc 6 --without-matrix -o code.pcm");
    assert!(built.0 == 0 && built.2.contains("no matrix and 6 extra checks"), "{built:?}");
    let facts: serde_json::Value = serde_json::from_str(&run("inspect code.pcm --json").1).unwrap();
    assert_eq!((&facts["has_matrix"], facts.get("rows")), (&false.into(), None));
    assert_eq!(facts["workspace_bytes_any_pattern"], facts["tree_workspace_bytes_any_pattern"]);
    assert!(run("verify code.pcm").1.contains("verified\n  it was built without its matrix"));
    assert_eq!(run("export code.pcm --format c").0, 0);
    for asked in ["export --format alist -o", "export --format mtx -o", "inspect --svg"] {
        let (status, _, message) = run(&format!("{asked} out code.pcm"));
        assert!(status == 2 && message.contains("code.pcm: the artifact has no matrix"), "{asked}");
        assert!(!folder.path().join("out").exists());
    }

    assert_eq!(run("build -n 2560 -k 2048 --construction fountain --without-matrix -o f.pcm").0, 0);
    assert!(fs::metadata(folder.path().join("f.pcm")).unwrap().len() <= 24 << 10);
}

#[test]
fn a_code_from_a_matrix() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str| run(folder.path(), arguments);
    let facts = |file: &str| -> serde_json::Value {
        serde_json::from_str(&run(&format!("inspect {file} --json")).1).unwrap()
    };
    fs::write(folder.path().join("G.csv"), "1,1,0,0,1\n0,0,1,1,1\n1,1,1,1,0\n").unwrap();
    assert_eq!(run("build --generator G.csv -o a.pcm").0, 0);
    let sizes =
        ["n", "k", "message_positions", "info_set"].map(|key| facts("a.pcm")[key].to_string());
    assert_eq!(sizes, ["5", "2", "[0,2]", "[0,2]"]);
    assert_eq!(run("verify a.pcm").0, 0);
    assert_eq!(run("export a.pcm --format alist -o H.alist").0, 0);
    assert_eq!(run("build --parity-check H.alist -n 5 -k 2 --without-matrix -o b.pcm").0, 0);
    assert_eq!(facts("a.pcm")["identity"], facts("b.pcm")["identity"]);

    assert_eq!(run("build -n 100 -k 50 --crc 6 -o polar.pcm").0, 0);
    assert!(run("export polar.pcm --format mtx -o hidden.mtx").2.contains("add --without-hidden"));
    assert!(
        run("build --parity-check hidden.mtx -o c.pcm").2.contains("its hidden columns were taken")
    );
    assert_eq!(run("export polar.pcm --format mtx --without-hidden -o H.mtx").0, 0);
    assert!(run("build --parity-check H.mtx -o c.pcm").2.starts_with("c.pcm: n = 100, k = 50"));

    for (arguments, cause) in [
        ("--parity-check H.alist -k 3", "H.alist: the code has n = 5 and k = 2"),
        ("--parity-check H.alist --transposed", "looks transposed"),
        ("--parity-check H.alist --generator G.csv", "cannot be used with"),
        ("--generator G.csv --construction ml", "cannot be used with"),
        ("--generator G.csv --info-set G.csv", "cannot be used with"),
        ("--generator G.csv --systematic", "cannot be used with"),
        ("-n 8 -k 4 --info-set H.alist", "give it as --parity-check"),
        ("-n 8 -k 4 --transposed", "--parity-check"),
        ("-n 8", "-k <K>"),
    ] {
        let (status, _, message) = run(&format!("build {arguments} -o bad.pcm"));
        assert!(status == 2 && message.contains(cause), "{arguments}: {message}");
    }
    assert!(!folder.path().join("bad.pcm").exists());
}

#[cfg(unix)]
#[test]
fn a_non_blocking_output_is_waited_for() {
    use std::io::Read;

    let folder = tempfile::tempdir().unwrap();
    run(folder.path(), "build -n 4096 -k 2048 -o code.pcm");
    let (mut near, far) = std::os::unix::net::UnixStream::pair().unwrap();
    far.set_nonblocking(true).unwrap();
    let mut child = Command::new(env!("CARGO_BIN_EXE_pcm-compiler"))
        .args(["export", "code.pcm", "--format", "c"])
        .current_dir(&folder)
        .stdout(std::os::fd::OwnedFd::from(far))
        .spawn()
        .unwrap();
    // The header is several times what the socket holds, so this pause lets that fill up.
    let mut header = vec![0];
    near.read_exact(&mut header).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(50));
    near.read_to_end(&mut header).unwrap();
    assert!(child.wait().unwrap().success() && header.len() > 1 << 19);
    assert!(header == run(folder.path(), "export code.pcm --format c").1.into_bytes());
}
