seed_everything: 0
model:
  kind: layout
  width: 16
  learning_rate: 0.006
  muon: true
  export: runs/layout.safetensors
data:
  pages: 4000
  batch_size: 32
  epoch_batches: 500
  echoes: 2
  validation_batches: 60
trainer:
  max_epochs: 145
  default_root_dir: runs/layout
