//! `olcb completions`.
#![cfg(test)]

mod running;

#[test]
fn each_shell_is_told_of_commands_and_options() {
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        let script = running::succeed(&["completions", shell]);
        assert!(script.contains("restore") && script.contains("dry-run"), "{shell}");
    }
    running::fail(&["completions", "tcsh"], 2, "bash");
}
