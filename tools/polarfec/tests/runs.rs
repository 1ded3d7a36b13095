//! The commands that run for long, and those that read their results.

mod common;

use std::fs;
use std::io::{BufRead, BufReader, Write};

use common::{run, run_in, start};

#[test]
fn a_command_outlives_the_file_of_its_code() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, bytes) = (folder.path(), polarfec_catalog::find("paper-512").unwrap().bytes);
    let path = folder.join("code.pcm");

    fs::write(&path, bytes).unwrap();
    let flags = "--frames 4000 --json --threads 1";
    let mut child = start(folder, &format!("simulate code.pcm --erasure 0.4,0.41,0.42 {flags}"));
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.next().unwrap();
    fs::write(&path, "cut short").unwrap();
    let last: serde_json::Value = serde_json::from_str(&lines.last().unwrap()).unwrap();
    assert!(child.wait().unwrap().success());
    let expected = &run(&format!("simulate paper-512 --erasure 0.42 {flags}"), "").json()[0];
    assert_eq!((&last["erasure"], &last["ber"]), (&expected["erasure"], &expected["ber"]));

    fs::write(&path, bytes).unwrap();
    let mut child = start(folder, "encode code.pcm");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut pipe = child.stdin.take().unwrap();
    let mut encode = || writeln!(pipe, "{}", "01".repeat(128)).map(|()| lines.next()).unwrap();
    let before = encode().unwrap();
    fs::write(&path, "").unwrap();
    assert_eq!(encode(), Some(before));
    drop(pipe);
    assert!(child.wait().unwrap().success());
}

#[test]
fn old_counts_that_may_be_wrong_come_with_a_warning() {
    let frozen = std::path::Path::new("../../tests/data/frozen");
    for command in ["merge", "plot -o -"] {
        let doubtful = run_in(frozen, &format!("{command} v1-shortened-results.json"), "");
        doubtful.assert_fails(0, "wrong if the code is shortened");
        let sound = run_in(frozen, &format!("{command} v1-results.json"), "");
        assert_eq!((sound.status, &sound.errors[..]), (0, ""));
    }
}

#[test]
fn an_estimate_is_stored_merged_and_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let ran = |arguments: &str| run_in(folder.path(), arguments, "");
    let estimate = |arguments: &str| ran(&format!("estimate paper-128 {arguments}"));
    let whole = estimate("--erasure 0.1,0.3 --samples 1e3 --seed 5 --json -o whole").json();
    let keys =
        "erasure fer fer_low fer_high resolved floor_limit samples singleton_bound berlekamp_bound";
    assert!(whole[1].as_object().unwrap().keys().take(9).eq(keys.split(' ')));
    assert!(
        whole[1]["samples"] == 1000 && (2.5e-3..4e-3).contains(&whole[1]["fer"].as_f64().unwrap())
    );

    for shard in 1..=2 {
        estimate(&format!(
            "--erasure 0.1,0.3 --samples 1000 --seed 5 --shard {shard}/2 -o {shard}"
        ));
    }
    assert_eq!(ran("merge 1 2/estimate.json --json -o all").json(), whole);
    for (view, key) in
        [("--erasure 0.2", "fer"), ("--weights", "count_low"), ("--overhead", "failure_high")]
    {
        let fresh = estimate(&format!("{view} --samples 1000 --seed 5 --json")).json();
        assert_eq!(estimate(&format!("{view} --json -o all")).json(), fresh);
        assert_eq!(ran(&format!("merge 1 2 {view} --json")).json(), fresh);
        assert!(fresh[0][key].as_f64().unwrap() > 0.0);
    }
    // Only a run for the weights lists the words of every sample.
    for (view, says_so) in [("--erasure 0.3", true), ("--weights", false)] {
        let folder = format!("listed-{says_so}");
        ran(&format!("estimate paper-512 {view} --samples 200 -o {folder}"));
        let table = ran(&format!("merge {folder} --weights"));
        assert_eq!(table.text().contains("only 128 of the samples listed"), says_so);
    }
    assert!(ran("plot all -o -").text().contains("floor limit"));
    let table = ran("estimate ml-128-64 --erasure 0.05,0.45 --samples 2000");
    let lines: Vec<&str> = table.text().lines().collect();
    assert!(
        lines[2].ends_with(" no *") && lines[3].ends_with(" yes") && lines.len() == 6,
        "{lines:?}"
    );

    ran("simulate paper-128 --erasure 0.3 --frames 10 -o simulated");
    ran("merge 1 whole").assert_fails(2, "overlapping");
    ran("merge 1 -o all").assert_fails(2, "would be lost");
    ran("merge 1 simulated").assert_fails(2, "holds a simulation");
    ran("merge simulated --weights").assert_fails(2, "are for estimates");
    estimate("--samples 10").assert_fails(2, "--erasure LIST, --weights or --overhead");
    estimate("--weights --overhead").assert_fails(2, "cannot be used with");
    estimate("--weights --samples 4000 -o all").assert_fails(2, "another seed");
}

#[cfg(unix)]
#[test]
fn an_interrupted_estimate_keeps_its_counts() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, estimate) = (folder.path(), "estimate paper-128 --erasure 0.3 --json --threads 1");
    let endless = start(folder, &format!("{estimate} --samples 1e15 -o run"));
    while !folder.join("run/estimate.json").exists() {
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    let mut kill = std::process::Command::new("sh");
    assert!(kill.args(["-c", &format!("kill -INT {}", endless.id())]).status().unwrap().success());
    let ended = endless.wait_with_output().unwrap();
    let row: serde_json::Value = serde_json::from_slice(&ended.stdout).unwrap();
    assert_eq!(ended.status.code(), Some(130));
    assert_eq!(run_in(folder, &format!("{estimate} -o run"), "").json()[0], row);

    let whole = format!("{estimate} --samples {}", row["samples"].as_u64().unwrap() + 1000);
    assert_eq!(run_in(folder, &format!("{whole} -o run"), "").json(), run(&whole, "").json());
}

#[test]
fn the_overhead_of_a_fountain_code_is_resumed_and_merged() {
    let folder = tempfile::tempdir().unwrap();
    let run = |arguments: &str| run_in(folder.path(), arguments, "");
    let estimate =
        |options| run(&format!("estimate fountain-1280-1024 --overhead --seed 2 {options}"));
    let whole = estimate("--samples 1500 --json").json();
    let keys = |row: &serde_json::Value| Vec::from_iter(row.as_object().unwrap().keys().cloned());
    let binary = run("estimate paper-128 --overhead --samples 10 --json").json();
    assert_eq!((whole.len(), keys(&whole[0])), (257, keys(&binary[0])));
    assert!((1e-4..0.05).contains(&whole[0]["failure"].as_f64().unwrap()));

    assert!(estimate("--samples 500 --shard 1/2 -o a").text().contains("# mean packets beyond K"));
    assert!(estimate("--samples 1500 --shard 1/2 -o a --threads 1").errors.contains("resuming"));
    estimate("--samples 1500 --shard 2/2 -o b");
    assert_eq!(run("merge a b --json -o all").json(), whole);
    assert!(
        fs::read_to_string(folder.path().join("all/estimate.csv")).unwrap().starts_with("extra,")
    );

    run("merge a b --weights -o none").assert_fails(2, "fountain code");
    run("merge a b --erasure 0.1 -o none").assert_fails(2, "fountain code");
    run("plot all -o none").assert_fails(2, "no curve to plot");
    run("estimate paper-128 --overhead -o all").assert_fails(2, "another code");
    assert!(!folder.path().join("none").exists());
}
