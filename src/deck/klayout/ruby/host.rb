# frozen_string_literal: true

# What a deck may expect of the program around it: libraries, the memory in use, the layout on the command line.
module Griddrc
  # The memory that griddrc uses, for log lines.
  module Memory
    FRESH_SECONDS = 0.05
    STATUS = "/proc/#{Process.ppid}/status".freeze

    def self.bytes
      now = Process.clock_gettime(Process::CLOCK_MONOTONIC)
      return @bytes if @read_at && now - @read_at < FRESH_SECONDS

      @read_at = now
      @bytes = File.readable?(STATUS) ? File.read(STATUS)[/^VmRSS:\s*(\d+)/, 1].to_i * 1024 : 0
    end
  end

  # Functions of `Kernel` that are answered differently inside a deck.
  module Host
    def self.memory?(command) = command == "pmap #{Process.pid} | tail -1"

    private

    # RubyGems takes longer to load than most checks take to run, so it is loaded only when a library is not found.
    def require(library)
      super
    rescue LoadError
      raise unless Kernel.require('rubygems')

      retry
    end

    # Some decks ask for their memory on every log line, and starting two programs for each would take seconds.
    def `(command)
      Host.memory?(command) ? format(" total %16dK\n", Memory.bytes / 1024) : super
    end
  end

  # Each forked process becomes a worker.
  [Kernel, Kernel.singleton_class, Process.singleton_class].each do |home|
    home.prepend(Module.new do
      def fork(&block)
        Griddrc::Workers.fork do |start|
          block ? super() { start.call.then { block.call } } : super(&nil).tap { |pid| start.call unless pid }
        end
      end
      private :fork if home == Kernel
    end)
  end
end

# KLayout has loaded these before a deck starts.
autoload :Pathname, 'pathname'
autoload :Gem, 'rubygems'

module RBA
  # Of KLayout's timer, decks use the memory figure.
  class Timer
    def self.memory_size = Griddrc::Memory.bytes
  end

  # KLayout's own log.
  module Logger
    def self.info(message) = $stdout.puts(message)
    def self.log(message) = $stdout.puts(message)
    def self.warn(message) = $stdout.puts("Warning: #{message}")
    def self.error(message) = $stderr.write("ERROR: #{message}\n")
    def self.verbosity = 0
  end

  # The layout of the command line. Decks ask for it to put the report beside it.
  class CellView
    def self.active = new
    def filename = DRC::DRCSource.current.path
    def cell_name = DRC::DRCSource.current.cell_name
  end

  # Decks ask for KLayout's version to choose between old and new methods, and for its window to tell a batch run.
  class Application
    def self.instance = new
    def main_window = nil
    def version = "KLayout #{Griddrc::Run.version}"
  end
end
