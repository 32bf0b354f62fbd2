target_sources(eilc_objects PRIVATE client.c frame.c socket.c text.c tls.c)
