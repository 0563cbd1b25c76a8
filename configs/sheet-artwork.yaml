# The fifth run of sheet. Give it after sheet.yaml, whose other settings it keeps.
model:
  start_from: runs/sheet-figures.safetensors
  learning_rate: 0.002
  export: runs/sheet-artwork.safetensors
data:
  past_epochs: 56
trainer:
  max_epochs: 14
  default_root_dir: runs/sheet-artwork
