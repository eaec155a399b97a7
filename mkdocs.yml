site_name: Peakwise
site_description: From a raw chromatography or mass-spectrometry file to an answer a laboratory can defend.
use_directory_urls: false  # so that the built site also opens from a folder
theme:
  name: material
  font: false  # laboratory computers are often offline
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc: {permalink: true}
validation:
  omitted_files: warn
  anchors: warn
nav:
  - index.md
  - Tasks: [assay.md, gcms.md, table.md]
  - Basics: [usage.md, workbench.md, projects.md]
  - Chromatograms: [integrate.md, resolve.md, quantify.md, identify.md]
  - Mass spectra: [features.md, protein.md, halogens.md, ei-search.md, detect.md]
  - Studies: [classify.md]
  - Files and instruments: [formats.md, ms-formats.md, batches.md, acquire.md, virtual.md]
  - About: [performance.md, reference.md, architecture.md]
