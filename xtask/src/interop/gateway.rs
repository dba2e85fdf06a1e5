//! The gateway against curl and Chromium, and the print spool against MuPDF.

use std::path::Path;

use anyhow::{Context, Result, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde_json::{Value, json};
use xshell::{Shell, cmd};

use super::chromium::Chromium;
use crate::gateway::Gateway;
use crate::project;

/// Runs the curl commands of the manual, as they stand there.
pub(super) fn curl(sh: &Shell, opc: &Path) -> Result<()> {
    let gateway = Gateway::start(opc, &[])?;
    cmd!(sh, "{opc} sample report.docx").quiet().run()?;
    let run = |line: &str| {
        let line = line.replace("127.0.0.1:8080", &gateway.address.to_string());
        cmd!(sh, "sh -c {line}")
            .env("no_proxy", "*")
            .ignore_stderr()
            .read()
    };
    let verdict = cmd!(sh, "{opc} check report.docx --json").read()?;
    let manual = sh.read_file(project::root().join("docs/servers.md"))?;
    let commands = Vec::from_iter(manual.lines().filter(|line| line.starts_with("curl ")));
    for line in &commands {
        let output = run(line)?;
        let right = match line {
            _ if line.contains("/check") => output == verdict,
            _ if line.contains("/parts") => output.ends_with(r#"{"event":"end","parts":3}"#),
            _ if line.contains("/convert") => {
                cmd!(sh, "{opc} convert report.docx - --to flat")
                    .output()?
                    .stdout
                    == sh.read_binary_file("report.xml")?
            }
            _ => serde_json::from_str::<Value>(&output)?["ok"] == true,
        };
        ensure!(right, "{line} printed {output}");
    }

    let check = commands
        .iter()
        .find(|line| line.contains("/check"))
        .context("no /check")?;
    let convert = commands
        .iter()
        .find(|line| line.contains("/convert"))
        .context("no /convert")?;
    let mut noise = vec![0; 8 << 20];
    fastrand::Rng::with_seed(1).fill(&mut noise);
    sh.write_file("large/noise.bin", noise)?;
    let large = cmd!(sh, "{opc} pack large -").output()?.stdout;
    sh.write_file("report.docx", &large)?;
    run(convert)?;
    cmd!(sh, "{opc} check report.xml").read()?;
    sh.write_file("report.docx", &large[..large.len() - 1])?;
    ensure!(run(check).is_err(), "curl did not fail on a refusal");
    ensure!(
        run(convert).is_err(),
        "curl took an aborted answer for a whole one"
    );
    Ok(())
}

const MARKUP: &str = "<img src=x onerror=alert(1)><b>bold</b>";

/// A relationships part, from the end of each type, its target and its mode.
fn relationships(links: &[(&str, &str, &str)]) -> String {
    let links = links.iter().zip(1..).map(|((kind, target, mode), id)| {
        let kind = format!("http://schemas.openxmlformats.org/{kind}");
        format!(r#"<Relationship Id="r{id}" Type="{kind}" Target="{target}" TargetMode="{mode}"/>"#)
    });
    let namespace = "http://schemas.openxmlformats.org/package/2006/relationships";
    format!(
        r#"<Relationships xmlns="{namespace}">{}</Relationships>"#,
        String::from_iter(links)
    )
}

/// A document with a thumbnail, a finding, and `text` wherever a package can carry text.
fn write_document(sh: &Shell, opc: &Path, text: &str) -> Result<()> {
    sh.remove_path("content")?;
    let markup = text.replace('<', "&lt;");
    let image = "officeDocument/2006/relationships/image";
    cmd!(sh, "{opc} sample sample.docx").quiet().run()?;
    cmd!(sh, "{opc} extract sample.docx content")
        .quiet()
        .run()?;
    let package = [
        (
            "officeDocument/2006/relationships/officeDocument",
            "word/document.xml",
            "Internal",
        ),
        (
            "package/2006/relationships/metadata/core-properties",
            "docProps/core.xml",
            "Internal",
        ),
        (
            "package/2006/relationships/metadata/thumbnail",
            "docProps/thumbnail.svg",
            "Internal",
        ),
    ];
    sh.write_file("content/_rels/.rels", relationships(&package))?;
    let document = [
        (image, "media/1.png", "Internal"),
        (image, "media/2.png", "Internal"),
        (image, "media/gone.png", "Internal"),
        (
            "officeDocument/2006/relationships/hyperlink",
            &markup,
            "External",
        ),
    ];
    sh.write_file(
        "content/word/_rels/document.xml.rels",
        relationships(&document),
    )?;
    let types = sh.read_file("content/[Content_Types].xml")?.replacen(
        "<Override",
        &format!(
            r#"<Default Extension="svg" ContentType="image/svg+xml"/><Default Extension="png" ContentType="image/png;a=&quot;{markup}&quot;"/><Override"#
        ),
        1,
    );
    sh.write_file("content/[Content_Types].xml", types)?;
    sh.write_file(
        "content/docProps/thumbnail.svg",
        r#"<svg xmlns="http://www.w3.org/2000/svg" width="90" height="120"><path d="M0 0h90v120H0z" fill="white"/><path d="M14 22h40M14 42h62M14 56h62M14 70h62M14 84h34" stroke="gray" stroke-width="5"/></svg>"#,
    )?;
    for (number, length) in [(1, 400_000), (2, 150_000)] {
        let mut noise = vec![0; length];
        fastrand::Rng::with_seed(number).fill(&mut noise);
        sh.write_file(format!("content/word/media/{number}.png"), noise)?;
    }
    cmd!(sh, "{opc} pack content packed.docx").quiet().run()?;
    cmd!(
        sh,
        "{opc} edit packed.docx report.docx --set subject={text}"
    )
    .ignore_stderr()
    .quiet()
    .run()?;
    Ok(())
}

/// Drops files on the page, and leaves a screenshot in the target folder.
pub(super) fn page(sh: &Shell, opc: &Path) -> Result<()> {
    write_document(sh, opc, MARKUP)?;
    let gateway = Gateway::start(opc, &[])?;
    let mut browser = Chromium::start(sh)?;
    let screen = json!({"width": 1100, "height": 1650, "deviceScaleFactor": 1, "mobile": false});
    browser.call("Emulation.setDeviceMetricsOverride", screen)?;
    browser.call("Network.enable", json!({}))?;
    browser.call(
        "Page.navigate",
        json!({"url": format!("http://{}/", gateway.address)}),
    )?;
    browser.expect("document.readyState == 'complete' && !!byId('drop')")?;
    let drop_file = |browser: &mut Chromium, name: &str, bytes_per_second: i32| {
        let link = json!({"offline": false, "latency": 0, "downloadThroughput": -1, "uploadThroughput": bytes_per_second});
        browser.call("Network.emulateNetworkConditions", link)?;
        let data =
            json!({"items": [], "files": [sh.current_dir().join(name)], "dragOperationsMask": 1});
        ["dragEnter", "dragOver", "drop"]
            .into_iter()
            .try_for_each(|step| {
                let event = json!({"type": step, "x": 550, "y": 130, "data": data});
                browser.call("Input.dispatchDragEvent", event).map(drop)
            })
    };
    let shows = |id: &str, text: &str| format!("byId('{id}').innerText.includes({})", json!(text));

    drop_file(&mut browser, "report.docx", 200_000)?;
    browser.expect("byId('progress').position > 0 && byId('progress').position < 1")?;
    for (id, text) in [
        ("headline", "Accepted, with findings"),
        ("findings", "gone.png"),
        ("facts", "docx · contains hyperlinks"),
        ("contents", MARKUP),
        ("properties", "A sample document"),
        ("properties", MARKUP),
        ("parts", "/word/media/1.png"),
        ("relationships", "/word/media/2.png"),
        ("relationships", MARKUP),
    ] {
        browser.expect(&shows(id, text))?;
    }
    browser.expect("document.querySelector('#thumbnail img').naturalWidth == 90")?;
    browser.expect("document.querySelectorAll('img, b').length == 1")?;

    let name = MARKUP.replace('/', "");
    let part = format!(
        r#"<part p:name="/{}" p:contentType="a/b"/>"#,
        MARKUP.replace('<', "&lt;")
    );
    let namespace = "http://schemas.microsoft.com/office/2006/xmlPackage";
    sh.write_file(
        &name,
        format!(r#"<package xmlns="{namespace}" xmlns:p="{namespace}">{part}</package>"#),
    )?;
    drop_file(&mut browser, &name, -1)?;
    browser.expect(&shows("facts", &name))?;
    browser.expect(&shows("findings", "<img src=x"))?;
    browser.expect("document.querySelectorAll('img, b').length == 0")?;

    // A browser reads nothing until it has sent everything.
    sh.write_file("rubbish.docx", vec![b'x'; 48 << 20])?;
    drop_file(&mut browser, "rubbish.docx", -1)?;
    browser.expect(&shows("findings", "unknown-format"))?;
    browser.expect(&shows("headline", "Refused"))?;

    write_document(sh, opc, "https://example.com/")?;
    drop_file(&mut browser, "report.docx", -1)?;
    browser.expect(&shows("relationships", "example.com"))?;
    save_picture(sh, &mut browser)
}

/// The README's picture is a copy of this one.
fn save_picture(sh: &Shell, browser: &mut Chromium) -> Result<()> {
    let top = json!({"clip": {"x": 0, "y": 0, "width": 1100, "height": 900, "scale": 1}});
    let screenshot = browser.call("Page.captureScreenshot", top)?;
    let png = STANDARD.decode(screenshot["data"].as_str().context("no screenshot")?)?;
    Ok(sh.write_file(project::target_dir().join("gateway-page.png"), png)?)
}

/// Runs the example, whose page n has n blue squares of 40 by 40 pixels.
pub(super) fn print_spool(sh: &Shell, _: &Path) -> Result<()> {
    let root = project::shell()?;
    cmd!(
        root,
        "cargo build --quiet --workspace --example print_spool"
    )
    .quiet()
    .run()?;
    let example = project::target_dir().join("debug/examples/print_spool");
    cmd!(sh, "{example} job.xps").read()?;
    cmd!(sh, "mutool draw -q -r 96 -o page%d.ppm job.xps")
        .ignore_stderr()
        .quiet()
        .run()?;
    for page in 1..=3 {
        let image = sh.read_binary_file(format!("page{page}.ppm"))?;
        let blue = image
            .rchunks_exact(3)
            .filter(|pixel| *pixel == [0, 0, 255])
            .count();
        ensure!(blue == page * 40 * 40, "page {page} has {blue} blue pixels");
    }
    ensure!(!sh.path_exists("page4.ppm"), "there is a fourth page");
    Ok(())
}
