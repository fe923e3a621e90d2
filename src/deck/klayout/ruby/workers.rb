# frozen_string_literal: true

require 'socket'

module Griddrc
  # Lets a deck fork. A worker starts with its parent's steps and adds its own to the same plan. It speaks through a
  # socket of its own, from which a thread of the parent passes whole batches on, so a worker that dies spoils nothing.
  module Workers
    @sockets = []
    @count = 0

    class << self
      # The block forks, calls its argument in the new process, and gives what `fork` does.
      def fork
        watch_files if @count.zero? && !Link.worker?
        Layout.own if DRC::DRCSource.current?
        name = "#{Link.speaker}/#{@count += 1}"
        Link.tell(Link.json(fork: name))
        Link.flush
        ours, theirs = UNIXSocket.pair.each { |socket| socket.binmode.extend(Line) }
        @sockets << ours
        pid = yield(-> { become_worker(name, theirs) })
        relay(ours).then { theirs.close } if pid
        pid
      end

      # Has griddrc write the saved report at this path, if it has put that off; without a path, all of them.
      def settle(path = nil)
        path = path.to_path if path.respond_to?(:to_path) && !path.is_a?(IO)
        return unless path.nil? || path.is_a?(String)

        Link.ask(Link.json(settle: (Link.path(path) unless path.nil? || path.start_with?('|'))), Link.line)
      end

      private

      def relay(socket)
        Thread.new do
          while (size, kind = socket.gets&.split) && size && (batch = socket.read(size.to_i))&.bytesize == size.to_i
            reply = Link.pass_on(batch, kind.to_sym)
            socket.write("#{reply.map(&:bytesize).join(' ')}\n", *reply) if reply
          end
        rescue SystemCallError, IOError
          nil
        ensure
          @sockets.delete(socket).close
        end
      end

      def become_worker(name, socket)
        Link.become_worker(name, socket)
        @sockets.each(&:close).clear
        Run.become_worker
      end

      # Whatever can read a file, or start a program that can, first has the reports written.
      def watch_files
        readers = { IO.singleton_class => %i[read binread readlines foreach sysopen copy_stream], Kernel => %i[open],
                    File.singleton_class => %i[rename link size size?], File => %i[initialize] }
        starters = { Kernel => %i[system spawn exec `], IO.singleton_class => %i[popen],
                     Kernel.singleton_class => %i[system spawn exec ` open], Process.singleton_class => %i[spawn exec] }
        readers.each { |owner, names| before(owner, names) { |path| settle(path) } }
        starters.each { |owner, names| before(owner, names) { |command| settle unless Host.memory?(command) } }
      end

      def before(owner, names, &action)
        hooks = Module.new
        names.each do |name|
          hooks.define_method(name) do |*arguments, &block|
            action.call(arguments.first)
            super(*arguments, &block)
          end
          hooks.send(:ruby2_keywords, name)
          hooks.send(:private, name) if owner == Kernel
        end
        owner.prepend(hooks)
      end
    end
  end
end
