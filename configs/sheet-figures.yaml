# The fourth run of sheet. Give it after sheet.yaml, whose other settings it keeps.
model:
  start_from: runs/sheet-more.safetensors
  learning_rate: 0.002
  export: runs/sheet-figures.safetensors
data:
  past_epochs: 42
trainer:
  max_epochs: 14
  default_root_dir: runs/sheet-figures
