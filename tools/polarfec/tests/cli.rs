//! The `polarfec` command, as a user runs it.

mod common;

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::time::Duration;

use common::{run, run_in, start};

fn messages(count: u64) -> String {
    (1..=count).map(|i| format!("{:064b}\n", i.wrapping_mul(0x9e37_79b9_7f4a_7c15))).collect()
}

fn received(count: u64, erasure: f64) -> String {
    run(
        &format!("erase --erasure {erasure} --seed 3"),
        run("encode paper-128", messages(count)).out,
    )
    .text()
    .into()
}

#[test]
fn many_frames_come_back_in_order() {
    let frames = received(40_000, 0.1);
    assert!((500_000..525_000).contains(&frames.matches('?').count()));
    for options in [
        "",
        " --strategy sequential",
        " --strategy quickest --threads 1 --vector-path portable",
        " --strategy parallel --references-per-step 3",
    ] {
        let decoded = run(&format!("decode paper-128{options}"), &frames);
        assert!(decoded.status == 0 && decoded.text() == messages(40_000));
    }
}

#[test]
fn the_three_outcomes_and_their_status() {
    let sent = received(1, 0.0);
    let flipped = format!("{}{}", if sent.starts_with('0') { '1' } else { '0' }, &sent[1..]);
    let frames = format!("{sent}{}\n{flipped}", "?".repeat(128));
    let plain = run("decode paper-128", &frames);
    plain.assert_fails(1, "2 of 3 frames were not decoded: 1 ambiguous, 1 inconsistent");
    assert_eq!(plain.text(), messages(1) + &("?".repeat(64) + "\n").repeat(2));

    let [decoded, ambiguous, inconsistent] =
        &run("decode paper-128 --json --strategy parallel", &frames).json()[..]
    else {
        panic!()
    };
    assert_eq!(
        (&decoded["status"], &decoded["codeword"], &decoded["references"]),
        (&"decoded".into(), &sent.trim().into(), &0.into())
    );
    assert!(
        ambiguous["nullity"] == 64
            && ambiguous["steps"].as_u64() > ambiguous["references"].as_u64()
    );
    // Without a strategy, JSON has the paper's counts. Its keys keep their order.
    let (references, equations) = (&ambiguous["references"], &ambiguous["equations"]);
    let (message, codeword) = ("?".repeat(64), "?".repeat(128));
    let answer = format!(
        r#"{{"status":"ambiguous","nullity":64,"message":"{message}","codeword":"{codeword}","#
    );
    let second_line = |options: &str| {
        run(&format!("decode paper-128 --json{options}"), &frames)
            .text()
            .lines()
            .nth(1)
            .unwrap()
            .to_owned()
    };
    assert_eq!(
        second_line(""),
        format!(r#"{answer}"references":{references},"equations":{equations}}}"#)
    );
    assert!(second_line(" --strategy quickest").starts_with(&answer));
    assert!(inconsistent["status"] == "inconsistent" && inconsistent["message"].is_null());
}

#[test]
fn frames_as_people_save_them() {
    let frames = received(3, 0.1);
    let laid_out = |separator: &str, symbol: &dyn Fn(char) -> String| -> String {
        frames
            .lines()
            .map(|line| line.chars().map(symbol).collect::<Vec<_>>().join(separator) + "\n")
            .collect()
    };
    let float = |symbol| {
        if symbol == '?' { "nan".into() } else { format!("{symbol}.000000000000000000e+00") }
    };
    let numbered: Vec<String> = (0..128).map(|column| column.to_string()).collect();
    let variants = [
        laid_out(" ", &float),
        laid_out("\t", &String::from).replace('\n', "\r\n"),
        laid_out(";", &|symbol| format!("\"{symbol}\"")) + ";;;\n",
        format!("{}\n{}", numbered.join(","), laid_out(",", &String::from)),
        format!(
            "\u{feff}Received frames, run 1\n# a comment\n\n{}",
            frames.replace('\n', " % more\n\n")
        ),
        frames.replace('\n', "\r").trim_end().into(),
    ];
    for text in variants {
        let wide: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [text.as_bytes(), &wide] {
            assert_eq!(run("decode paper-128", bytes).text(), messages(3), "{text}");
        }
    }
}

#[test]
fn bad_input_names_the_line_after_answering_those_before() {
    let good = received(1, 0.0);
    let cases = [
        (format!("{good}\r\n{}", &good[1..]), "<stdin>:3: 127 symbols, but this code sends 128"),
        (format!("{good}{}2{}", &good[..70], &good[71..]), "<stdin>:2: column 71 has \"2\""),
        (format!("{good}#N/A,0,1\n"), "<stdin>:2: column 1 has \"#N/A\""),
        (format!("{good}a late title\n"), "<stdin>:2: column 1"),
        (format!("{good}{}", "0".repeat(5 << 20)), "<stdin>:2: the line is longer than 4 MiB"),
    ];
    for (text, cause) in cases {
        let ran = run("decode paper-128", text);
        ran.assert_fails(2, cause);
        assert_eq!(ran.text(), messages(1));
    }
    run("decode paper-128", format!("x{}{good}", &good[1..])).assert_fails(2, ":1: column 1");
    run("decode paper-128", "only words\n").assert_fails(2, ":1: column 1");
    run("encode paper-128", "?".repeat(64)).assert_fails(2, "cannot have an erased bit");
    run("encode paper-128", "1\n0\n".repeat(32)).assert_fails(2, "a message is a column here");
    run("decode paper-128", "1,?,0\n".repeat(128)).assert_fails(2, "transpose the file");
    run("decode paper-129", "").assert_fails(2, "polarfec codes");
    run("decode Cargo.toml", "").assert_fails(2, "not a polarfec artifact");
    run("decode paper-128 --references-per-step 2", "").assert_fails(2, "--strategy parallel");
    run("erase --erasure 1.1", "").assert_fails(2, "from 0 to 1");
    assert_eq!(run("decode paper-128", "").status, 0);
}

#[test]
fn it_answers_a_waiting_writer_and_ends_quietly_on_a_closed_pipe() {
    let (mut child, frame) = (start(Path::new("."), "decode paper-128"), received(1, 0.1));
    let (mut pipe, mut line) = (child.stdin.take().unwrap(), String::new());
    pipe.write_all(frame.as_bytes()).unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut line).unwrap();
    assert_eq!(line, messages(1));
    while pipe.write_all(frame.as_bytes()).is_ok() {}
    let done = child.wait_with_output().unwrap();
    assert!(done.status.success() && done.stderr.is_empty());
}

#[test]
fn a_killed_simulation_resumes_and_shards_merge() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, simulate) = (folder.path(), "simulate paper-128 --erasure 0.4 --json --threads 1");
    let mut endless = start(folder, &format!("{simulate} --frames 1e15 -o run"));
    while !folder.join("run/results.json").exists() {
        std::thread::sleep(Duration::from_millis(10));
    }
    endless.kill().unwrap();
    endless.wait().unwrap();
    let frames =
        run_in(folder, "merge run --json", "").json()[0]["frames"].as_u64().unwrap() + 1000;
    let errors = |arguments: &str| {
        let row = run_in(folder, arguments, "").json().remove(0);
        (row["frames"].as_u64(), row["frame_errors"].as_u64(), row["references"].as_u64())
    };
    let whole = format!("{simulate} --frames {frames}");
    let expected = errors(&whole);
    assert_eq!((expected.0, errors(&format!("{whole} -o run"))), (Some(frames), expected));

    errors(&format!("{whole} --shard 1/2 -o a"));
    fs::write(folder.join("b.jsonl"), run(&format!("{whole} --shard 2/2"), "").out).unwrap();
    assert_eq!(errors("merge a/results.csv b.jsonl --json -o all"), expected);
    run_in(folder, "merge a run", "").assert_fails(2, "overlapping");
    run_in(folder, "merge b.jsonl -o a", "").assert_fails(2, "would be lost");
    run_in(folder, &format!("{whole} --seed 1 -o run"), "").assert_fails(2, "another seed");
    run_in(folder, &format!("{whole} -o b.jsonl/x"), "").assert_fails(2, "b.jsonl/x");
    assert!(
        run_in(folder, "plot all run -o - --metric fer,references", "")
            .text()
            .contains("Berlekamp bound")
    );
}

#[test]
fn it_describes_itself() {
    assert!(
        run("codes --json", "")
            .json()
            .iter()
            .any(|code| code["name"] == "paper-512" && code["k"] == 256)
    );
    assert!(run("--version", "").text().contains(env!("CARGO_PKG_VERSION")));
    assert!(run("completions bash", "").text().contains("--references-per-step"));
    for command in
        ["codes", "encode", "erase", "decode", "simulate", "merge", "plot", "pack", "unpack"]
    {
        assert!(run(&format!("{command} --help"), "").text().contains("Example"));
    }
}

#[test]
fn a_fountain_code_is_listed_and_refused_for_bits() {
    let (folder, name) = (tempfile::tempdir().unwrap(), "fountain-1280-1024");
    let listed =
        run("codes --json", "").json().into_iter().find(|code| code["name"] == name).unwrap();
    assert!(listed["n"] == 1280 && listed["k"] == 1024 && listed["kind"] == "fountain");
    std::fs::write(folder.path().join("a.pcm"), polarfec_catalog::find(name).unwrap().bytes)
        .unwrap();
    for command in [
        "encode",
        "decode",
        "erase --erasure 0.1",
        "simulate --erasure 0.1 -o out",
        "estimate --erasure 0.1 -o out",
        "estimate --weights -o out",
    ] {
        for code in [name, "a.pcm"] {
            let ran = common::run_in(folder.path(), &format!("{command} {code}"), "");
            ran.assert_fails(2, &format!("{code}: this is a fountain code"));
            ran.assert_fails(2, "--overhead");
        }
    }
    assert!(!folder.path().join("out").exists());
}

#[test]
fn an_image_is_cut_into_numbered_packets() {
    let (code, image) =
        ("fountain-1280-1024", Vec::from_iter((0..2001).map(|at| (at * at % 251) as u8)));
    let fragment = |options: &str, image: &[u8]| {
        run(&format!("fragment {code} -o - --packet-size {options}"), image)
    };
    let indices = |file: &[u8]| {
        Vec::from_iter(
            file[32..].chunks(8).map(|it| u32::from_le_bytes(*it.first_chunk().unwrap())),
        )
    };
    let all = fragment("4 --top-ups 9", &image).out;
    assert_eq!(indices(&all), Vec::from_iter((0..501).chain(1024..1289)));
    let source: Vec<u8> = all[32..].chunks(8).take(501).flat_map(|it| it[4..].to_vec()).collect();
    assert_eq!(source, [&image[..], &[0; 3]].concat());

    // The manifest, as the manual gives it.
    let sum = |bytes: &[u8]| {
        bytes
            .iter()
            .fold(0xcbf29ce484222325, |sum, &it| (sum ^ u64::from(it)).wrapping_mul(0x100000001b3))
    };
    let identity =
        runtime_decoder::Fountain::from_bytes(polarfec_catalog::find(code).unwrap().bytes)
            .unwrap()
            .identity();
    let fields = [
        &b"PFU1"[..],
        &2001u32.to_le_bytes(),
        &identity.to_le_bytes(),
        &sum(&image).to_le_bytes(),
        &[4, 0, 0, 0],
    ]
    .concat();
    let check = (sum(&fields) ^ sum(&fields) >> 32) as u32;
    assert_eq!(all[..32], [&fields[..], &check.to_le_bytes()].concat());

    assert_eq!(
        fragment("4 --top-ups 9 --first 1287", &image).out,
        [&all[..32], &all[all.len() - 16..]].concat()
    );
    let lossy = fragment("4 --erasure 0.5", &image).out;
    assert!((330..430).contains(&indices(&lossy).len()));
    assert!(lossy[32..].chunks(8).all(|packet| all[32..].chunks(8).any(|sent| sent == packet)));

    fragment("1", &image).assert_fails(2, "larger than the 1024 bytes of 1024 packets");
    fragment("4", &[]).assert_fails(2, "the image has 0 bytes");
    fragment("4 --first 1280", &image).assert_fails(2, "the last index is 1279");
    fragment("4 --top-ups 4000000000", &image).assert_fails(2, "the most is");
    run("fragment paper-128 --packet-size 4 -o -", "x").assert_fails(2, "this is a binary code");
}
