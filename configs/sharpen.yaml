seed_everything: 0
model:
  kind: sharpen
  width: 32
  learning_rate: 0.004
  muon: true
  export: runs/sharpen.safetensors
data:
  pages: 2400
  batch_size: 16
  epoch_batches: 500
  echoes: 2
  validation_batches: 30
trainer:
  max_epochs: 98
  default_root_dir: runs/sharpen
