seed_everything: 0
model:
  kind: sheet
  width: 32
  learning_rate: 0.006
  muon: true
  export: runs/sheet.safetensors
data:
  real: runs/real
  batch_size: 8
  epoch_batches: 1004
  echoes: 4
  validation_batches: 25
trainer:
  max_epochs: 98
  default_root_dir: runs/sheet
