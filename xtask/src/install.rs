pub(crate) fn run(_: &crate::project::Project) -> anyhow::Result<()> {
    anyhow::bail!("todo")
}
